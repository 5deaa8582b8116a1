// The kernel alone. Nothing here loads the rest of the package.

import assert from "node:assert/strict";
import fc from "fast-check";
import { Levels } from "../../internal/kernel/levels.ts";
import { byHand } from "./hand.ts";

Deno.test("entries fire by tick, and within a tick in the order in which they came", () => {
  const hand = byHand({ tickMs: 5 });
  for (const [ms, name] of [[5000, "far"], [10, "b"], [7, "c"], [5, "a"]]) hand.add(ms, name);
  hand.runAll();
  assert.deepEqual(hand.fired, ["a@5", "b@10", "c@10", "far@5000"]);
});

Deno.test("a ring that comes early or twice fires nothing too soon, and nothing again", () => {
  const hand = byHand();
  hand.add(10, "a");
  for (const time of [9.9, 10, 10]) hand.ring(time);
  assert.deepEqual([hand.fired, hand.calls], [["a@10"], [10, 10, "clear", "clear"]]);
});

Deno.test("after dropped ticks all that is due fires in order, and the lag is counted", () => {
  const hand = byHand({ tickMs: 10 });
  for (const ms of [1e9, 30, 2000, 1e12]) hand.add(ms, ms);
  hand.ring(1e9 + 35);
  assert.deepEqual(hand.fired.map(parseFloat), [30, 2000, 1e9]);
  hand.ring(1e12 + 20);
  assert.deepEqual(hand.stats, { wakeups: 2, droppedTicks: 1e8 + 2, lagMs: 20, maxLagMs: 1e9 + 5 });
});

Deno.test("what a full batch leaves is late only from then", () => {
  const hand = byHand({ maxBatch: 2 });
  for (const name of "abc") hand.add(10, name);
  hand.ring(50);
  hand.ring(53);
  assert.deepEqual([hand.fired, hand.stats.lagMs], [["a@50", "b@50", "c@53"], 3]);
});

Deno.test("the owner can end a batch, and the rest then waits for the next ring", () => {
  const hand = byHand();
  hand.add(10, "a", { onFire: () => false });
  hand.add(10, "b");
  hand.ring(10);
  assert.deepEqual([hand.fired, hand.calls], [["a@10"], [10, 10]]);
});

Deno.test("an entry that is added from a batch with no delay waits for the next tick", () => {
  const hand = byHand();
  hand.add(10, "a", { onFire: () => hand.add(0, "b") });
  hand.runAll();
  assert.deepEqual(hand.fired, ["a@10", "b@11"]);
});

Deno.test("the alarm is told only of a change", () => {
  const hand = byHand(), { engine } = hand;
  const quiet = hand.add(20, "quiet", { keepAlive: false });
  const [late, same, soon] = [30, 30, 10].map((ms) => hand.add(ms));
  for (const entry of [soon, same, late, quiet]) engine.unlink(entry, entry.keepAlive);
  assert.deepEqual(hand.calls, ["20 unref", 20, 10, 20, "20 unref", "clear"]);
});

Deno.test("any adds, unlinks and rings fire as a sorted list would", () => {
  const step = fc.record({
    kind: fc.constantFrom("add", "add", "unlink", "ring"),
    size: fc.oneof(fc.nat(40), fc.nat(50_000), fc.nat(2 ** 31 - 1).map((n) => n * 64)),
  });
  const programs = [
    fc.constantFrom(1, 7),
    fc.constantFrom(0, -500),
    fc.array(step, { size: "+1" }),
  ];
  const property = fc.property(...programs, (tickMs, now, steps) => {
    const hand = byHand({ tickMs, now }), expected = [];
    let list = [];
    for (const [name, { kind, size }] of steps.entries()) {
      if (kind === "add") {
        const due = Math.ceil((hand.now() + size) / tickMs) * tickMs;
        list.push({ due, entry: hand.add(size, name) });
      } else if (kind === "unlink" && list.length > 0) {
        hand.engine.unlink(list.splice(size % list.length, 1)[0].entry, true);
      } else if (kind === "ring") {
        hand.ring(hand.now() + size);
        const due = list.filter(({ due }) => due <= hand.now()).sort((a, b) => a.due - b.due);
        expected.push(...due.map(({ entry }) => `${entry.name}@${hand.now()}`));
        list = list.filter(({ due }) => due > hand.now());
      }
      assert.ok(list.every(({ due }) => hand.engine.alarm.time <= due));
    }
    assert.deepEqual([hand.fired, hand.engine.size], [expected, list.length]);
  });
  fc.assert(property, { seed: 2026, numRuns: 300 });
});

Deno.test("a cascade moves no more entries than it may", () => {
  const levels = new Levels();
  for (let i = 0; i < 5; i++) levels.add({}, 1000);
  levels.advance(levels.firstSlot());
  assert.deepEqual([0, 1, 2].map(() => levels.cascade(3, (entry) => entry.tick)), [3, 2, 0]);
});
