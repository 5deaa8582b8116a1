// These need real time, since they are about clocks that are made from `systemClock`, and a host
// that fails.

import assert from "node:assert/strict";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { deadline, delay } from "@tickwheel/tickwheel/async";
import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";
import { outputOf } from "../support/process.ts";
import { alarmsSettled, follow, HOUR, never, noop, realSleep } from "../support/setup.ts";

const DERIVED = {
  "a copy with its own wallNow": { ...systemClock, wallNow: () => systemClock.wallNow() + HOUR },
  "an heir": Object.create(systemClock),
  "a wrapper": {
    now: () => systemClock.now(),
    wallNow: () => systemClock.wallNow(),
    createAlarm: (ring) => systemClock.createAlarm(ring),
  },
};

for (const [name, derived] of Object.entries(DERIVED)) {
  Deno.test(`on ${name} of systemClock, each timer stays on its timeline`, async () => {
    const wheel = new Wheel({ clock: derived }), clock = new FakeClock(), log = [];
    const hour = wheel.after(HOUR, () => log.push("real hour"));
    const soon = new Promise((done) => wheel.at(new Date(derived.wallNow() + 10), done));
    {
      using _ = clock.install();
      wheel.after(10, () => log.push(`fake@${clock.now()}`));
      wheel.after(3 * HOUR, () => log.push(`fake@${clock.now()}`));
      clock.advance(2 * HOUR);
      await soon;
      assertWheelValid(wheel);
    }
    assert.deepEqual([log, hour.stop()], [["fake@10"], true]);
    clock.runAll();
    assert.deepEqual(log, ["fake@10", `fake@${3 * HOUR}`]);
  });
}

Deno.test("an alarm of systemClock moves to the timeline in force when it is set", async () => {
  const clock = new FakeClock(), rings = [], alarm = systemClock.createAlarm(() => rings.push(1));
  alarm.set(0, true);
  {
    using _ = clock.install();
    alarm.set(HOUR, true);
  }
  await realSleep(10);
  assert.deepEqual(rings, []);
  clock.runAll();
  assert.deepEqual([rings, clock.now()], [[1], HOUR]);
});

Deno.test("maxPending counts both timelines, and an emptied one has no alarm", () => {
  using wheel = new Wheel({ clock: DERIVED["a wrapper"], maxPending: 2 });
  wheel.after(HOUR, noop);
  const clock = new FakeClock();
  using _ = clock.install();
  const fake = wheel.after(HOUR, noop);
  assert.throws(() => wheel.after(HOUR, noop), /WheelFullError/);
  fake.stop();
  assert.deepEqual(clock.pending(), []);
});

Deno.test("a clock that owes nothing to systemClock keeps one timeline", () => {
  const clock = new FakeClock(), wheel = new Wheel({ clock }), later = wheel.after(20, noop, "b");
  using _ = new FakeClock().install();
  assert.deepEqual([wheel.after(10, noop, "a"), later], wheel.timers());
});

for (const [owner, name] of [["globalThis", "setTimeout"], ["performance", "now"]]) {
  for (const failing of [1, 2, 3]) {
    Deno.test(`if call ${failing} of the host's ${name} throws, no timer is lost`, async () => {
      const output = await outputOf(`
        let calls = 0, errors = 0, fired = 0;
        const real = ${owner}.${name}.bind(${owner}), wheel = new Wheel();
        const count = (event) => (errors++, event.preventDefault());
        for (const type of ["error", "unhandledrejection"]) addEventListener(type, count);
        addEventListener("unload", () => console.log(fired, errors));
        for (const ms of [30, 90, 150]) wheel.after(ms, () => fired++);
        ${owner}.${name} = (...args) => {
          if (++calls === ${failing}) throw new Error("host");
          return real(...args);
        };`);
      assert.equal(output, "3 1");
    });
  }
}

Deno.test("a host timer that runs though it was cleared, as on Deno 2.5, does no harm", async () => {
  const output = await outputOf(`
    const real = setTimeout;
    Object.assign(globalThis, { setTimeout: (...args) => real(...args), clearTimeout() {} });
    const wheel = new Wheel(), pause = (ms) => new Promise((done) => setTimeout(done, ms));
    for (const next of [undefined, 60]) {
      const timer = wheel.after(20, () => console.log("stopped"));
      await pause(1);
      timer.stop();
      await pause(1);
      if (next) wheel.after(next, () => console.log("fired"));
      await pause(40);
    }
    addEventListener("unload", () => console.log(wheel.stats().wakeups === 1));`);
  assert.equal(output, "fired\ntrue");
});

Deno.test("a clock that owes nothing to systemClock keeps one order across an install", () => {
  const own = new FakeClock(), wheel = new Wheel({ clock: own }), log = [];
  wheel.after(10, () => log.push("before"));
  {
    using _ = new FakeClock().install();
    wheel.after(5, () => log.push("during"));
  }
  assert.deepEqual(wheel.timers().map((timer) => timer.deadline), [5, 10]);
  own.stall(10);
  own.advance(0);
  assert.deepEqual([log, wheel.stats().wakeups], [["during", "before"], 1]);
});

Deno.test("on a wrapper of systemClock, a date waits for the wrapper's wall clock", () => {
  const clock = new FakeClock(), log = [];
  using _ = clock.install();
  const derived = DERIVED["a copy with its own wallNow"];
  new Wheel({ clock: derived }).at(new Date(derived.wallNow() + 10), () => log.push(clock.now()));
  clock.advance(20);
  assert.deepEqual(log, [10]);
});

Deno.test("on a wrapper of systemClock, work beats its timeout after a stall", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  const wheel = new Wheel({ clock: DERIVED["a wrapper"] });
  const outcome = follow(clock, deadline(delay(10, { wheel }).then(() => "done"), 100, { wheel }));
  clock.stall(150);
  await clock.advanceAsync(0);
  assert.deepEqual([outcome.text, wheel.size], ["done@150", 0]);
  const late = follow(clock, deadline(never(), 100, { wheel }));
  wheel.after(10, noop);
  clock.stall(150);
  await clock.advanceAsync(0);
  assert.equal(late.text, "TimeoutError@300");
});

Deno.test("an alarm of systemClock that is set again keeps its host timer", async () => {
  const real = setTimeout, delays = [];
  globalThis.setTimeout = (wake, ms) => delays.push(ms) && real(wake, ms);
  const alarm = systemClock.createAlarm(noop);
  try {
    for (const hours of [1, 2]) {
      alarm.set(systemClock.now() + hours * HOUR, true);
      await alarmsSettled();
    }
  } finally {
    globalThis.setTimeout = real;
    alarm.clear();
  }
  assert.equal(delays.length, 1);
});
