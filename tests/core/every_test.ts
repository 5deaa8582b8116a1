import assert from "node:assert/strict";
import { setup } from "../support/setup.ts";

function timesOf(ms, options, wheelOptions) {
  const { clock, wheel } = setup(wheelOptions);
  const times = [];
  const timer = wheel.every(ms, () => times.push(clock.now()), options);
  return { clock, wheel, timer, times };
}

for (const missed of ["skip", "burst", "delay"]) {
  Deno.test(`with "${missed}", a period off the ticks does not drift`, () => {
    const { clock, times } = timesOf(7, { missed }, { tickMs: 5 });
    clock.advance(7000);
    assert.deepEqual(times, Array.from({ length: 1000 }, (_, i) => Math.ceil(7 * (i + 1) / 5) * 5));
  });

  Deno.test(`with "${missed}", lateness of less than a period keeps the grid`, () => {
    const { clock, times } = timesOf(10, { missed });
    clock.stall(19);
    clock.advance(11);
    assert.deepEqual(times, [19, 20, 30]);
  });

  Deno.test(`with "${missed}", a period of 0 fires on each tick`, () => {
    const { clock, times } = timesOf(0, { missed }, { tickMs: 5 });
    clock.advance(15);
    assert.deepEqual(times, [5, 10, 15]);
  });

  Deno.test(`with "${missed}", one stop() from the callback ends the timer`, () => {
    const { clock, wheel, log } = setup();
    wheel.every(10, (timer) => log.push(timer.pending, timer.stop()), { missed });
    clock.stall(100);
    clock.runAll();
    assert.deepEqual(log, [true, true]);
  });
}

Deno.test("a decimal period misses no firing to rounding", () => {
  const { clock, times } = timesOf(0.1, {}, { tickMs: 0.1 });
  clock.advance(100);
  assert.deepEqual(times, Array.from({ length: 1000 }, (_, i) => (i + 1) / 10));
});

Deno.test("a stall that ends on a grid point fires once for it", () => {
  for (const [missed, stall, next] of [["skip", 0.3, 0.4], ["delay", 0.2, 0.3]]) {
    const { clock, times } = timesOf(0.1, { missed, count: 2 }, { tickMs: 0.001 });
    clock.stall(stall);
    clock.runAll();
    assert.deepEqual(times, [stall, next]);
  }
});

Deno.test('a period below the tick fires once a tick, or with "burst" once a period', () => {
  for (const [missed, expected] of [["skip", [5, 10]], ["burst", [5, 5, 10, 10, 10]]]) {
    const { clock, times } = timesOf(2, { missed }, { tickMs: 5 });
    clock.advance(10);
    assert.deepEqual(times, expected);
  }
});

Deno.test("a period too small to add to the time still fires once a tick", () => {
  const { clock, times } = timesOf(1e-300, { count: 3 }, { now: 0.5 });
  clock.runAll();
  assert.deepEqual(times, [1, 2, 3]);
});

Deno.test("a period finer than a microsecond is not rounded", () => {
  const { timer } = timesOf(1.0004, {}, { tickMs: 0.001 });
  assert.equal(timer.deadline, 1.001);
});

Deno.test("count counts callbacks, not periods", () => {
  const { clock, times } = timesOf(10, { count: 2 });
  clock.stall(95);
  clock.runAll();
  assert.deepEqual(times, [95, 100]);
  assert.equal(timesOf(10, { count: 0 }).timer.pending, false);
});

Deno.test("a repeating timer is not pending in its last callback", () => {
  const { clock, wheel, log } = setup();
  wheel.every(10, (timer) => log.push(timer.pending), { count: 2 });
  clock.runAll();
  assert.deepEqual(log, [true, false]);
});

Deno.test("reset() starts the period and the count again, and may change the period", () => {
  const { clock, timer, times } = timesOf(10, { count: 2 });
  clock.advance(15);
  assert.equal(timer.reset(), true);
  clock.runAll();
  assert.equal(timer.reset(100), false);
  clock.runAll();
  assert.deepEqual(times, [10, 25, 35, 135, 235]);
});

for (const missed of ["skip", "burst", "delay"]) {
  Deno.test(`with "${missed}", an endless period with immediate fires once and then waits`, () => {
    const { clock, timer, times } = timesOf(Infinity, { missed, immediate: true });
    clock.advance(1e9);
    assert.deepEqual([times, timer.pending, timer.deadline], [[0], true, Infinity]);
  });
}

Deno.test('with "delay", a period of one tick starts afresh from a late firing', () => {
  const { clock, times } = timesOf(10, { missed: "delay" }, { tickMs: 10 });
  clock.stall(35);
  clock.advance(25);
  assert.deepEqual(times, [35, 50, 60]);
});

Deno.test("a long period takes no wake-up to look at the wall clock", () => {
  const { clock, wheel, times } = timesOf(600_000);
  clock.advance(600_000);
  assert.deepEqual([times, wheel.stats().wakeups], [[600_000], 1]);
});
