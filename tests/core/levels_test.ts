// The levels on their own, for what they promise the drivers about the amount of work.

import assert from "node:assert/strict";
import { Levels } from "../../internal/wheel/levels.ts";

Deno.test("a parked delay comes up with the shortest of its order of magnitude", () => {
  const levels = new Levels(), comesUpAt = {};
  for (const delay of [5, 99, 100, 999, 1000, 9999, 10_000, 500_000]) levels.park({ delay }, delay);
  levels.unpark((delay) => delay);
  while (levels.nextTick() < Infinity) {
    const entry = levels.advance();
    if (entry === undefined) {
      levels.cascade(Infinity, () => levels.cursor);
    } else {
      comesUpAt[entry.delay] = levels.cursor;
      levels.remove(entry);
    }
  }
  assert.deepEqual(Object.values(comesUpAt), [5, 5, 100, 100, 1000, 1000, 10_000, 10_000]);
});

Deno.test("a parked list keeps its shortest delay, however many longer ones follow", () => {
  const levels = new Levels();
  levels.park({}, 1000);
  for (let i = 0; i < 10_000; i++) levels.park({}, 9000);
  levels.unpark((delay) => delay);
  assert.deepEqual([levels.nextTick(), levels.entries().length], [1000, 10_001]);
});

Deno.test("a parked list gets a new head now and then, and not for each entry", () => {
  const levels = new Levels(), heads = new Set();
  for (let i = 0; i < 10_000; i++) {
    levels.park({}, 60_000);
    heads.add(levels.parked[0]);
  }
  assert.equal(heads.size, 3);
});

Deno.test("only emptying a slot can change the next tick, and a parked list is no slot", () => {
  const levels = new Levels(), [parked, first, second] = [{}, {}, {}];
  levels.park(parked, 10);
  for (const entry of [first, second]) levels.add(entry, 10);
  assert.deepEqual([parked, first, second].map((it) => levels.remove(it)), [false, false, true]);
});

Deno.test("a cascade moves no more entries than it may", () => {
  const levels = new Levels();
  for (let i = 0; i < 5; i++) levels.add({}, 1000);
  levels.advance();
  assert.deepEqual([0, 1, 2].map(() => levels.cascade(3, (entry) => entry.tick)), [3, 2, 0]);
});
