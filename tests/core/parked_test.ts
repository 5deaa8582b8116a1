// The lists of a coarse wheel, for what they promise its driver about the amount of work.

import assert from "node:assert/strict";
import { Levels } from "../../internal/kernel/levels.ts";
import { Parked } from "../../internal/wheel/parked.ts";

Deno.test("a parked delay comes up with the shortest of its order of magnitude", () => {
  const levels = new Levels(), lists = new Parked(), comesUpAt = {};
  for (const delay of [5, 99, 100, 999, 1000, 9999, 10_000, 500_000]) lists.add({ delay }, delay);
  lists.moveTo(levels, (delay) => delay);
  while (levels.nextTick() < Infinity) {
    const entry = levels.advance(levels.firstSlot());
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
  const levels = new Levels(), lists = new Parked();
  lists.add({}, 1000);
  for (let i = 0; i < 10_000; i++) lists.add({}, 9000);
  lists.moveTo(levels, (delay) => delay);
  assert.deepEqual([levels.nextTick(), levels.entries().length], [1000, 10_001]);
});

Deno.test("a parked list gets a new head now and then, and not for each entry", () => {
  const lists = new Parked(), heads = new Set();
  for (let i = 0; i < 10_000; i++) {
    lists.add({}, 60_000);
    heads.add(lists.lists[0]);
  }
  assert.equal(heads.size, 3);
});

Deno.test("only emptying a slot can change the next tick, and a parked list is no slot", () => {
  const levels = new Levels(), lists = new Parked(), [parked, first, second] = [{}, {}, {}];
  lists.add(parked, 10);
  for (const entry of [first, second]) levels.add(entry, 10);
  assert.deepEqual([parked, first, second].map((it) => levels.remove(it)), [false, false, true]);
});
