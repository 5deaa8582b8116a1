// After a blocked loop, no timeout beats work that a timer of an earlier tick has finished.

import assert from "node:assert/strict";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { deadline, delay, timeoutSignal } from "@tickwheel/tickwheel/async";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { alarmsSettled, block, HOUR, never, noop, setup } from "../support/setup.ts";

/** Each gives the value of `work`, or "TimeoutError". */
const TIMEOUTS = {
  deadline: (work, ms, wheel) => deadline(work, ms, { wheel }).catch((error) => error.name),
  async timeoutSignal(work, ms, wheel) {
    using timeout = timeoutSignal(ms, { wheel });
    const aborted = new Promise((resolve) => timeout.signal.onabort = resolve);
    const value = await Promise.race([work, aborted]);
    return timeout.signal.reason?.name ?? value;
  },
};

/** Each runs a test with the options for its wheels, and the way to block the loop. */
const CLOCKS = {
  "the real clock": (test) => test({}, block),
  "a clock made from systemClock": (test) => test({ clock: { ...systemClock } }, block),
  "a FakeClock"(test) {
    const clock = new FakeClock();
    return clock.run(() => test({ clock }, (ms) => clock.stall(ms)));
  },
};

async function work(ms, wheel) {
  await delay(ms, { wheel });
  for (let hop = 0; hop < 200; hop++) await null;
  return "value";
}

for (const [clockName, onClock] of Object.entries(CLOCKS)) {
  for (const [name, timeout] of Object.entries(TIMEOUTS)) {
    Deno.test(`on ${clockName}, a stall leaves ${name} and its work in their order`, () =>
      onClock(async (options, stall) => {
        const wheel = new Wheel(options), other = new Wheel(options);
        // The earlier of each pair is set first, so that a busy machine cannot change their order.
        const slow = Promise.withResolvers();
        const results = [
          timeout(work(5, wheel), 20, wheel),
          timeout(work(25, other), 30, wheel),
          timeout(work(32, wheel), 35, other),
          timeout(slow.promise, 10, wheel),
        ];
        slow.resolve(work(40, wheel));
        await alarmsSettled();
        stall(50);
        assert.deepEqual(await Promise.all(results), ["value", "value", "value", "TimeoutError"]);
        await slow.promise;
      }));
  }

  Deno.test(`on ${clockName}, a backlog of timeouts among other timers keeps its order`, () =>
    onClock(async (options, stall) => {
      const wheel = new Wheel(options), log = [], expected = [], ends = [];
      for (let ms = 1; ms <= 40; ms++) {
        ends.push(deadline(never(), ms, { wheel }).catch(() => log.push(`timeout ${ms}`)));
        ends.push(delay(ms, { wheel }));
        expected.push(`timeout ${ms}`);
      }
      await alarmsSettled();
      stall(50);
      await Promise.all(ends);
      assert.deepEqual(log, expected);
    }));
}

Deno.test("a coarse wheel lets earlier work win too", async () => {
  const { clock, wheel } = setup({ coarse: true, tickMs: 5 });
  const result = TIMEOUTS.deadline(work(10, wheel), 100, wheel);
  await clock.advanceAsync(5);
  clock.stall(150);
  await clock.runAllAsync();
  assert.equal(await result, "value");
});

Deno.test("a timeout with no earlier work in its batch fires in the first wake-up", () => {
  const { clock, wheel } = setup();
  const signals = [1, 2].map(() => timeoutSignal(100, { wheel }).signal);
  const rings = [];
  wheel.after(100, () => rings.push(signals.map((signal) => signal.aborted)));
  clock.stall(HOUR);
  clock.next();
  assert.deepEqual([rings, wheel.stats().wakeups], [[[true, true]], 1]);
});

Deno.test("catching up costs by the timeouts, and counts as one late wake-up", async () => {
  const clock = new FakeClock();
  let rings = 0;
  const createAlarm = clock.createAlarm.bind(clock);
  clock.createAlarm = (ring) => createAlarm(() => (rings++, ring()));
  const wheel = new Wheel({ clock });
  const signals = [10, 20, 30].map((ms) => timeoutSignal(ms, { wheel }).signal);
  clock.stall(1000 * HOUR);
  await clock.advanceAsync(0);
  const { wakeups, maxLagMs, droppedTicks } = wheel.stats();
  assert.ok(signals.every((signal) => signal.aborted));
  assert.deepEqual([rings, wakeups], [3, 1]);
  assert.deepEqual([maxLagMs, droppedTicks], [1000 * HOUR - 10, 1000 * HOUR - 10]);
});

Deno.test("a synchronous advance fires every overdue timeout", () => {
  const { clock, wheel } = setup();
  const signals = [10, 20, 30].map((ms) => timeoutSignal(ms, { wheel }).signal);
  clock.stall(100);
  clock.advance(0);
  assert.ok(signals.every((signal) => signal.aborted));
});

Deno.test("on the real clock, work that waits on a host timer wins too", async () => {
  const wheel = new Wheel(), first = delay(5, { wheel });
  const result = TIMEOUTS.deadline(new Promise((done) => setTimeout(done, 10, "value")), 30, wheel);
  await alarmsSettled();
  block(50);
  await first;
  assert.equal(await result, "value");
});

Deno.test("work on another wheel wins, though its host timer could not start before the stall", async () => {
  const result = TIMEOUTS.deadline(Promise.resolve().then(() => delay(5)), 30, new Wheel());
  await null;
  block(50);
  assert.equal(await result, undefined);
});

Deno.test("work on another wheel wins, though it is behind several batches", async () => {
  const other = new Wheel({ maxBatch: 10 });
  for (let i = 0; i < 100; i++) other.after(5, noop);
  const result = TIMEOUTS.deadline(work(10, other), 30, new Wheel());
  await alarmsSettled();
  block(50);
  assert.equal(await result, "value");
});

Deno.test("an overdue alarm whose host timer was lost holds up no timeout", async () => {
  const { setTimeout } = globalThis, lost = new Wheel().after(1, noop);
  globalThis.setTimeout = () => ({});
  block(5);
  await alarmsSettled();
  globalThis.setTimeout = setTimeout;
  assert.equal(await TIMEOUTS.deadline(never(), 1, new Wheel()), "TimeoutError");
  assert.equal(lost.pending, false);
});

const sanitized = { sanitizeOps: true, sanitizeResources: true };

for (const count of [1, 2, 4, 9]) {
  for (const end of ["fire", "are stopped"]) {
    Deno.test(`${count} held timeouts that ${end} leave no host timer`, sanitized, async () => {
      const wheel = new Wheel(), ends = [delay(1, { wheel })];
      for (let ms = 2; ms <= 2 * count; ms += 2) {
        ends.push(
          TIMEOUTS.deadline(end === "fire" ? never() : delay(ms, { wheel }), ms + 2, wheel),
        );
      }
      await alarmsSettled();
      block(25);
      const outcomes = new Set((await Promise.all(ends)).slice(1));
      assert.deepEqual([...outcomes], [end === "fire" ? "TimeoutError" : undefined]);
    });
  }
}
