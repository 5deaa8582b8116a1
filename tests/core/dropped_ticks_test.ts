// A blocked event loop drops ticks. `stall` and `dropTicks` let time pass while nothing rings, and
// `advance(0)` is the moment at which the loop is free again.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { noop, setup } from "../support/setup.ts";

Deno.test("after dropped ticks, each due timer fires, late and in order", () => {
  const clock = new FakeClock({ tickMs: 5 });
  const wheel = new Wheel({ clock, tickMs: 5 });
  const log = [];
  for (const ms of [15, 5, 10, 60]) wheel.after(ms, () => log.push(`${ms}@${clock.now()}`));

  clock.dropTicks(10);
  assert.deepEqual(log, []);

  clock.advance(0);
  assert.deepEqual(log, ["5@50", "10@50", "15@50"]);
  assert.equal(wheel.stats().lagMs, 45);
  assert.equal(wheel.stats().droppedTicks, 9);
});

Deno.test("droppedTicks adds up whole ticks, lagMs is the last lag and maxLagMs the worst", () => {
  const { clock, wheel } = setup({ tickMs: 5 });
  for (const stall of [33, 19]) {
    wheel.after(10, noop);
    clock.stall(stall);
    clock.advance(0);
  }
  assert.deepEqual(wheel.stats(), {
    pending: 0,
    fired: 2,
    stopped: 0,
    wakeups: 2,
    droppedTicks: 4 + 1,
    lagMs: 52 - 45,
    maxLagMs: 33 - 10,
  });
});

Deno.test("a stall that takes several batches to clear is counted once", () => {
  const { clock, wheel } = setup({ maxBatch: 1 });
  for (const ms of [10, 10, 20]) wheel.after(ms, noop);
  clock.stall(110);
  clock.advance(0);
  assert.equal(wheel.stats().droppedTicks, 100);
});

Deno.test("dropped fractional ticks are counted exactly", () => {
  const { clock, wheel } = setup({ tickMs: 0.1 });
  wheel.after(0.4, noop);
  clock.stall(0.7);
  clock.advance(0);
  assert.equal(wheel.stats().droppedTicks, 3);
});

Deno.test("a slow callback makes the timers behind it late", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(10, () => clock.stall(25));
  wheel.after(20, note("held up"));
  wheel.after(40, note("on time"));
  clock.advance(40);
  assert.deepEqual(log, ["held up@35", "on time@40"]);
  assert.equal(wheel.stats().maxLagMs, 15);
});

Deno.test("a stall of 10^15 ticks takes one wake-up", () => {
  const { clock, wheel, log, note } = setup({ tickMs: 0.001 });
  for (const ms of [1e11, 1, 1e6]) wheel.after(ms, note(ms));
  clock.stall(1e12);
  clock.advance(0);
  assert.deepEqual(log, [1, 1e6, 1e11].map((ms) => `${ms}@${1e12}`));
  assert.equal(wheel.stats().wakeups, 1);
});

Deno.test("a timer that re-arms itself far behind does not loop to catch up", () => {
  const { clock, wheel } = setup();
  const times = [];
  wheel.after(10, (timer) => times.push(clock.now()) && timer.reset(10));
  clock.stall(59_000);
  clock.advance(0);
  assert.deepEqual(times, [59_000]);
  clock.next();
  assert.deepEqual(times, [59_000, 59_010]);
});

Deno.test("a timer set during a stall counts from the true time", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(100, note("old"));
  clock.stall(5000);
  wheel.after(1000, note("new"));
  clock.runAll();
  assert.deepEqual(log, ["old@5000", "new@6000"]);
});

for (
  const [missed, expected] of [
    [undefined, [35, 40, 50]],
    ["skip", [35, 40, 50]],
    ["burst", [35, 35, 35, 40, 50]],
    ["delay", [35, 45]],
  ]
) {
  Deno.test(`after a stall of 35, every(10) with missed: ${missed} fires at ${expected}`, () => {
    const { clock, wheel } = setup();
    const times = [];
    wheel.every(10, () => times.push(clock.now()), { missed });
    clock.stall(35);
    clock.advance(15);
    assert.deepEqual(times, expected);
  });
}

Deno.test("a burst keeps its place among the other overdue timers", () => {
  const { clock, wheel, log, note } = setup();
  wheel.every(10, note("repeat"), { missed: "burst" });
  wheel.after(25, note("once"));
  clock.stall(30);
  clock.advance(0);
  assert.deepEqual(log, ["repeat@30", "repeat@30", "once@30", "repeat@30"]);
});
