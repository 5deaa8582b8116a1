import assert from "node:assert/strict";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { never, noop, setup, throwing } from "../support/setup.ts";

Deno.test("a clock starts where it is told to, and its two scales move together", () => {
  assert.equal(new FakeClock().wallNow(), Date.UTC(2025, 0, 1));
  const clock = new FakeClock({ tickMs: 5, now: 100, date: new Date(7000) });
  clock.tick();
  clock.tick(2);
  clock.dropTicks(3);
  assert.deepEqual([clock.now(), clock.wallNow()], [130, 7030]);
  clock.setWallTime(new Date(0));
  clock.advance(1);
  assert.deepEqual([clock.now(), clock.wallNow()], [131, 1]);
});

Deno.test("decimal steps add up without rounding error, and finer ones are kept", () => {
  const clock = new FakeClock({ tickMs: 0.1 });
  for (let ticks = 1; ticks <= 1000; ticks++) {
    clock.tick();
    assert.equal(clock.now(), ticks / 10);
  }
  clock.advance(1e-9);
  assert.equal(clock.now(), 100 + 1e-9);
});

Deno.test("bad arguments are refused by name", async () => {
  const clock = new FakeClock();
  for (
    const [call, error] of [
      [() => new FakeClock({ tickMs: 0 }), /RangeError: tickMs/],
      [() => new FakeClock({ now: NaN }), /RangeError: now/],
      [() => new FakeClock({ date: 0 }), /TypeError: date/],
      [() => clock.advance(-1), /RangeError: ms .* -1/],
      [() => clock.advance(), /TypeError: ms/],
      [() => clock.stall(Infinity), /RangeError: ms/],
      [() => clock.tick(0.5), /RangeError: count/],
      [() => clock.dropTicks(), /TypeError: count/],
      [() => clock.setWallTime(new Date(NaN)), /RangeError: date/],
      [() => clock.createAlarm(noop).set(NaN, true), /RangeError: time/],
    ]
  ) assert.throws(call, error);
  await assert.rejects(clock.advanceAsync(NaN), /RangeError: ms/);
  await assert.rejects(clock.run(Promise.resolve()), /TypeError: body/);
  assert.equal(clock.now(), 0);
});

Deno.test("alarms ring in order of time, then of their last setting", () => {
  const settings = fc.array(fc.tuple(fc.nat(20), fc.option(fc.nat(9))), { size: "medium" });
  fc.assert(
    fc.property(settings, (steps) => {
      const clock = new FakeClock(), rang = [], set = new Map();
      const alarms = Array.from(
        { length: 21 },
        (_, id) => clock.createAlarm(() => rang.push([id, clock.now()])),
      );
      for (const [id, time] of steps) {
        set.delete(id);
        if (time === null) alarms[id].clear();
        else alarms[id].set(set.set(id, time).get(id), true);
      }
      clock.runAll();
      assert.deepEqual(rang, [...set].sort((a, b) => a[1] - b[1]));
    }),
    { seed: 1 },
  );
});

Deno.test("next() runs a whole instant on all wheels, and passes over idle wake-ups", () => {
  const { clock, wheel, log, note } = setup({ maxBatch: 1 }), other = setup();
  const stopped = wheel.after(5000, noop);
  for (const name of "ab") wheel.after(5001, note(name));
  new Wheel({ clock }).after(5001, note("second wheel"));
  wheel.after(5002, note("later"));
  other.wheel.after(1, note("other clock"));
  stopped.stop();
  assert.equal(clock.next(), true);
  assert.deepEqual(log.sort(), ["a@5001", "b@5001", "second wheel@5001"]);
  assert.deepEqual([clock.next(), clock.next(), clock.now()], [true, false, 5002]);
});

Deno.test("advancing from a callback is an error that says so", async () => {
  const { clock, wheel } = setup();
  for (const method of ["advance", "tick", "next", "runAll"]) {
    wheel.after(1, () => clock[method](1));
    assert.throws(() => clock.next(), /from a timer callback.*Use stall/);
  }
  for (const method of ["advanceAsync", "nextAsync", "runAllAsync", "run"]) {
    let result;
    wheel.after(1, () => void (result = clock[method](1)));
    clock.next();
    await assert.rejects(result, /from a timer callback/);
  }
});

Deno.test("an endless chain is stopped with the count and the time", async () => {
  const { clock, wheel } = setup();
  const timer = wheel.every(2, noop);
  assert.throws(() => clock.runAll(), /endless chain .* 1000000 wake-ups, at time 2000002$/);
  await assert.rejects(clock.run(never), /endless chain .* 100000 wake-ups/);
  timer.stop();

  const alarm = clock.createAlarm(() => (alarm.set(0, true), true));
  alarm.set(0, true);
  assert.throws(() => clock.advance(1), /endless chain/);
});

Deno.test("a long advance is not taken for an endless chain", () => {
  const { clock, wheel } = setup();
  wheel.every(1, noop);
  clock.advance(1_100_000);
  assert.equal(wheel.stats().fired, 1_100_000);
});

Deno.test("advanceAsync runs each continuation at its own time, however deep its awaits", async () => {
  const { clock, wheel, log } = setup();
  (async () => {
    for (let round = 0; round < 2; round++) {
      for (let hop = 0; hop < 5000; hop++) await null;
      await delay(10, { wheel });
      log.push(clock.now());
    }
  })();
  await clock.advanceAsync(20);
  assert.deepEqual(log, [10, 20]);
});

Deno.test("nextAsync takes one instant, and runAllAsync the rest", async () => {
  const { clock, wheel, log } = setup();
  (async () => {
    for (const ms of [10, 0, 20, 30]) log.push(await delay(ms, { wheel }) ?? clock.now());
  })();
  assert.equal(await clock.nextAsync(), true);
  assert.deepEqual(log, [10, 10]);
  await clock.runAllAsync();
  assert.deepEqual(log, [10, 10, 30, 60]);
  assert.equal(await clock.nextAsync(), false);
});

Deno.test("a second async advance without an await is an error, and one after a throw is not", async () => {
  const { clock, wheel } = setup();
  wheel.after(5, throwing(new Error("boom")));
  const first = assert.rejects(clock.advanceAsync(10), /boom/);
  await assert.rejects(clock.advanceAsync(10), /is an await missing/);
  await first;
  await clock.advanceAsync(10);
  assert.equal(clock.now(), 15);
});

Deno.test("run gives the body's outcome, and moves the time no further", async () => {
  const { clock, wheel } = setup();
  wheel.after(1000, noop);
  assert.equal(await clock.run(() => delay(10, { wheel }).then(() => "value")), "value");
  await assert.rejects(
    clock.run(() => delay(10, { wheel }).then(throwing(new Error("boom")))),
    /boom/,
  );
  assert.deepEqual([clock.now(), wheel.size], [20, 1]);
});

Deno.test("run stands by while its body advances the clock", async () => {
  const { clock, wheel } = setup();
  wheel.after(1000, noop);
  for (let round = 0; round < 50; round++) {
    await clock.run(async () => {
      if (round % 2) await delay(0, { wheel });
      await clock.advanceAsync(5);
    });
  }
  assert.deepEqual([clock.now(), wheel.size], [250, 1]);
});

Deno.test("run reports a deadlock when nothing is scheduled", async () => {
  const { clock, wheel } = setup();
  await assert.rejects(clock.run(() => delay(10, { wheel }).then(never)), /deadlock at time 10/);
  await assert.rejects(clock.run(() => delay(Infinity, { wheel })), /deadlock/);
});
