// A wheel may end a batch short of an overdue timeout, and ring again for the rest.

import assert from "node:assert/strict";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { noop } from "../support/setup.ts";

/** An alarm for 10, whose first ring is to be resumed at `restAt`, and another alarm for 12. */
function twoParts(clock, restAt, between = noop) {
  const log = [];
  const note = (name) => log.push(`${name}@${clock.now()}`) > 0;
  const alarm = clock.createAlarm(() => {
    if (log.length > 0) return note("again");
    alarm.set(restAt, true);
    alarm.resume();
    queueMicrotask(() => {
      note("microtask");
      between(alarm);
    });
    return note("first");
  });
  alarm.set(10, true);
  clock.createAlarm(() => note("other")).set(12, true);
  return log;
}

async function logUnder(faults, move, restAt, between) {
  let log;
  await explore(async (clock) => {
    log = twoParts(clock, restAt, between);
    await move(clock);
    log.push(`end@${clock.now()}`);
  }, { runs: 1, faults });
  return log.join(" ");
}

const runAll = (clock) => clock.runAllAsync();
const STALL = { ring: 0, kind: "stall", ms: 30 };

Deno.test("the rest of a ring comes after microtasks and earlier alarms, in the same advance", async () => {
  const clock = new FakeClock();
  const log = twoParts(clock, 15);
  clock.createAlarm(() => clock.stall(15)).set(5, true);
  await clock.advanceAsync(10);
  assert.equal(log.join(" "), "first@20 microtask@20 other@20 again@20");
});

Deno.test("under explore the rest follows at once, and is not counted as a ring", async () => {
  const faults = [{ ring: 0, kind: "late", ms: 10 }, { ring: 1, kind: "late", ms: 30 }];
  assert.equal(
    await logUnder(faults, runAll, 15),
    "first@20 microtask@20 again@20 other@42 end@42",
  );
  assert.equal(
    await logUnder(faults, (clock) => clock.advanceAsync(10), 15),
    "first@20 microtask@20 again@20 end@20",
  );
});

Deno.test("a stall or a double ring comes after the last part", async () => {
  assert.equal(
    await logUnder([STALL], runAll, 10),
    "first@10 microtask@10 again@10 other@40 end@40",
  );
  assert.equal(
    await logUnder([{ ring: 0, kind: "double", ms: 0 }], runAll, 10),
    "first@10 microtask@10 again@10 again@10 other@12 end@12",
  );
});

Deno.test("a ring is over once its alarm is cleared, or set past its first part", async () => {
  assert.equal(
    await logUnder([STALL], runAll, 10, (alarm) => alarm.set(5, true)),
    "first@10 microtask@10 again@10 other@40 end@40",
  );
  assert.equal(
    await logUnder([STALL], runAll, 10, (alarm) => alarm.set(11, true)),
    "first@10 microtask@10 again@40 other@40 end@40",
  );
  assert.equal(
    await logUnder([STALL], (clock) => clock.advanceAsync(10), 10, (alarm) => alarm.clear()),
    "first@10 microtask@10 end@40",
  );
});

Deno.test("run finishes a ring whose first part has settled its body", async () => {
  const { promise, resolve } = Promise.withResolvers();
  assert.equal(
    await logUnder([STALL], (clock) => clock.run(() => promise), 10, resolve),
    "first@10 microtask@10 again@10 end@40",
  );
});
