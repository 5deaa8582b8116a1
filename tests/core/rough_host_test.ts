// The model test on a host that is late, off the tick grid and sometimes fails. What is expected
// here is worked out from the guarantees by arithmetic.

import assert from "node:assert/strict";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce, interval } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { RoughHost } from "../support/rough_host.ts";

const check = (numRuns, ...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 2026, numRuns });

// Eighths of a millisecond add up without rounding error.
const eighths = (min, max) => fc.integer({ min: min * 8, max: max * 8 }).map((n) => n / 8);

/** A host that drops no tick: each wake-up is late by less than one. */
const worlds = fc.constantFrom(1, 5, 10).chain((tickMs) =>
  fc.record({
    tickMs: fc.constant(tickMs),
    coarse: fc.boolean(),
    start: eighths(-50, 50),
    lateness: fc.array(eighths(0, tickMs - 1 / 8), { minLength: 1, maxLength: 5 }),
  })
);

function open({ tickMs, coarse, ...host }, failing) {
  const clock = new RoughHost({ ...host, failing });
  return { clock, wheel: new Wheel({ clock, tickMs, coarse }) };
}

const periods = eighths(0.5, 25), modes = fc.constantFrom("skip", "burst", "delay");

/** The tick of each of the first 20 firings. Periods that share a tick fire once, unless in a burst. */
function ticksOf({ start, tickMs }, period, missed) {
  const ticks = Array.from(
    { length: 500 },
    (_, i) => Math.ceil((start + (i + 1) * period) / tickMs),
  );
  return (missed === "burst" ? ticks : [...new Set(ticks)]).slice(0, 20).map((tick) => tick + 0);
}

Deno.test("every fires on each tick that a period ends in, at any phase and in any mode", () =>
  check(200, worlds, periods, modes, (world, period, missed) => {
    const { clock, wheel } = open(world), ticks = [];
    wheel.every(period, () => ticks.push(Math.floor(clock.time / world.tickMs) + 0), {
      missed,
      count: 20,
    });
    while (clock.wake());
    assert.deepEqual(ticks, ticksOf(world, period, missed));
  }));

Deno.test("interval yields each tick that a period ends in", () =>
  check(60, worlds, periods, modes, async (world, period, missed) => {
    const { clock, wheel } = open({ ...world, coarse: false }), ticks = [];
    (async () => {
      for await (const due of interval(period, { wheel, missed })) {
        if (ticks.push(due / world.tickMs) === 20) break;
      }
    })();
    await clock.run();
    assert.deepEqual(ticks, ticksOf(world, period, missed));
  }));

const each = (ms) => (previous) => new Date(+previous + ms);

for (
  const [name, repeat] of Object.entries({
    "schedule": (wheel, ms, count) => wheel.schedule(each(ms), count),
    "a repeating task": (wheel, ms, count) => new TaskScheduler({ wheel }).every(ms, count),
    "a scheduled task": (wheel, ms, count) =>
      new TaskScheduler({ wheel }).schedule(each(ms), count),
    "interval": async (wheel, ms, count) => {
      for await (const _ of interval(ms, { wheel })) count();
    },
  })
) {
  Deno.test(`${name} keeps its rate at a period of a tick or a little more`, () =>
    check(30, worlds, fc.nat(2), async (world, extra) => {
      const { clock, wheel } = open(world), period = world.tickMs + extra;
      let fired = 0;
      repeat(wheel, period, () => void fired++);
      await clock.run(world.start + 40 * period);
      assert.ok(fired >= 37 && fired <= 40, `${fired} of 40 periods fired`);
    }));
}

Deno.test("timers for one date fire in the order of scheduling, and not before it", () =>
  check(200, worlds, fc.array(eighths(0, 2), { minLength: 10 }), fc.nat(40), (world, gaps, ms) => {
    const { clock, wheel } = open(world), date = clock.date + ms, fired = [];
    for (const [index, gap] of gaps.entries()) {
      wheel.at(new Date(date), () => fired.push(clock.date >= date && index));
      clock.time += gap;
    }
    while (clock.wake());
    assert.deepEqual(fired, [...gaps.keys()]);
  }));

/** Each starts a chain that would go on for ever. `step` counts a round and waits a little. */
const CHAINS = {
  "resets its timer": (wheel, step) =>
    wheel.after(60_000, async (timer) => (await step(), timer.reset())),
  "resets its timer from a promise that it does not return": (wheel, step) =>
    wheel.after(60_000, (timer) => void step().then(() => timer.reset())),
  "sets a new timer with a new callback": function start(wheel, step) {
    wheel.after(60_000, async () => (await step(), start(wheel, step)));
  },
  "sets a timer for a date": function start(wheel, step) {
    wheel.at(new Date(2e12), async () => (await step(), start(wheel, step)));
  },
  "wakes a loop": async (wheel, step) => {
    for (;; await step()) await new Promise((resolve) => wheel.after(60_000, resolve));
  },
  "is debounced and calls itself": (wheel, step) => {
    const again = debounce(async () => (await step(), again()), 60_000, { wheel });
    again();
  },
};

for (const [name, start] of Object.entries(CHAINS)) {
  Deno.test(`a shutdown ends though a callback ${name} after an await`, () =>
    check(10, worlds, fc.nat(20), async (world, hops) => {
      const { clock, wheel } = open(world);
      let rounds = 0, unrelated;
      start(wheel, async () => {
        if (++rounds > 500) await new Promise(() => {});
        for (let hop = 0; hop < hops; hop++) await null;
      });
      wheel.shutdown();
      assert.ok(await clock.run() && rounds <= 20, `${rounds} rounds`);
      for (let hop = 0; hop < 1000; hop++) await null;
      wheel.after(60_000, (_, reason) => unrelated = reason);
      assert.ok(await clock.run(clock.time));
      assert.equal(unrelated, "shutdown");
    }));
}

const steps = fc.array(
  fc.record({
    op: fc.constantFrom("after", "after", "at", "every", "schedule", "stop", "reset", "wake"),
    ms: fc.integer({ min: 10, max: 60 }),
    target: fc.nat(20),
  }),
  { maxLength: 30, size: "max" },
);
/** The numbers of calls that fail. No two are neighbours, so each has a retry that works. */
const failures = fc.array(fc.nat(50).map((n) => 3 * n), { maxLength: 15, size: "max" });

Deno.test("when clock calls fail, no error surfaces twice and no timer is lost", () =>
  check(400, worlds, steps, failures, (world, program, failing) => {
    const { clock, wheel } = open(world, failing), owed = new Map(), plain = [];
    const fire = (timer) => owed.set(timer, owed.get(timer) - 1);
    const start = (count, make) => {
      const timer = clock.attempt(make);
      owed.set(timer, count);
      return timer;
    };
    const ops = {
      after: (ms) => plain.push(start(1, () => wheel.after(ms, fire))),
      at: (ms) => plain.push(start(1, () => wheel.at(new Date(clock.date + ms), fire))),
      every: (ms) => start(3, () => wheel.every(ms, fire, { count: 3 })),
      schedule(ms) {
        let timer = null;
        const next = (previous) => owed.get(timer) === 0 ? null : new Date(+previous + ms);
        timer = start(3, () => wheel.schedule(next, fire));
      },
      stop: (_, timer) => timer?.stop() && fire(timer),
      reset: (ms, timer) => timer && start(1, () => (timer.reset(ms), timer)),
      wake: () => clock.wake(),
    };
    for (const { op, ms, target } of program) {
      ops[op](ms, plain[target % plain.length]);
      assertWheelValid(wheel);
    }
    for (let wakeups = 0; clock.wake();) assert.ok(++wakeups < 1000);
    assert.deepEqual([...owed.values()].filter((count) => count !== 0), []);
    assert.equal(new Set(clock.surfaced).size, clock.surfaced.length);
    assert.deepEqual(new Set(clock.surfaced), new Set(clock.thrown));
  }));
