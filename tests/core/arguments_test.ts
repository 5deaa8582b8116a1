import assert from "node:assert/strict";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";
import { noop, setup, setupByHand } from "../support/setup.ts";

Deno.test("a bad option is refused by name and value", () => {
  for (
    const [options, error] of [
      [null, "TypeError: options must be an object: received null"],
      [5, "TypeError: options must be an object: received 5"],
      [{ tickMs: 0 }, "RangeError: tickMs must be a finite number of at least 0.001: received 0"],
      [{ tickMs: Infinity }, /^RangeError: tickMs .* Infinity$/],
      [{ tickMs: "5" }, /^TypeError: tickMs .* "5"$/],
      [{ maxDelayMs: -1 }, /^RangeError: maxDelayMs .* -1$/],
      [{ maxDelayMs: NaN }, /^RangeError: maxDelayMs .* NaN$/],
      [{ maxPending: 0 }, "RangeError: maxPending must be an integer of at least 1: received 0"],
      [{ maxPending: 1n }, /^TypeError: maxPending .* 1n$/],
      [{ maxBatch: 1.5 }, /^RangeError: maxBatch .* 1.5$/],
      [{ onError: true }, "TypeError: onError must be a function: received true"],
      [{ clock: { wallNow: noop } }, /^TypeError: clock.now .* undefined$/],
      [{ clock: { now: noop } }, /^TypeError: clock.wallNow .* undefined$/],
      [{ clock: { now: noop, wallNow: noop } }, /^TypeError: clock.createAlarm .* undefined$/],
    ]
  ) {
    assert.throws(() => new Wheel(options), typeof error === "string" ? exactly(error) : error);
  }
});

Deno.test("a bad argument is refused by name and value, and changes nothing", () => {
  const { clock, wheel, log, note } = setup({ maxDelayMs: 1000 });
  const once = wheel.after(10, note("once")), repeat = wheel.every(10, note("every"), { count: 1 });
  const tooFar = new Date(clock.wallNow() + 1001), before = wheel.stats();
  for (
    const [call, error] of [
      [() => wheel.after(NaN, noop), /^RangeError: ms .* NaN$/],
      [() => wheel.after("1", noop), /^TypeError: ms .* "1"$/],
      [() => wheel.after(Object.create(null), noop), /^TypeError: ms .* \[object Object\]$/],
      [() => wheel.after(Symbol("s"), noop), /^TypeError: ms .* Symbol\(s\)$/],
      [() => wheel.after(1001, noop), /^RangeError: ms .* at most 1000 \(maxDelayMs\).* 1001$/],
      [() => wheel.after(1), /^TypeError: callback .* undefined$/],
      [() => wheel.timer(null), /^TypeError: callback .* null$/],
      [() => wheel.at(new Date(NaN), noop), /^RangeError: date .* valid Date.* Invalid Date$/],
      [() => wheel.at(5, noop), /^TypeError: date .* 5$/],
      [() => wheel.at(tooFar, noop), /^RangeError: the time until date .* 1001$/],
      [() => wheel.every(1001, noop), /^RangeError: ms .* 1001$/],
      [() => wheel.every(1, noop, null), /^TypeError: options .* null$/],
      [() => wheel.every(1, noop, { count: -1 }), /^RangeError: count .* -1$/],
      [() => wheel.every(1, noop, { missed: "x" }), /^RangeError: missed .*"skip", "burst".* "x"$/],
      [() => wheel.every(1, noop, { missed: 1 }), /^TypeError: missed .* 1$/],
      [() => wheel.schedule("* * *", noop), /^TypeError: next .* "\* \* \*"$/],
      [() => wheel.schedule(noop, noop), /^TypeError: the result of next\(\) .* undefined$/],
      [() => wheel.schedule(() => tooFar, noop), /^RangeError: the time until the result .* 1001$/],
      [() => once.reset(null), /^TypeError: ms .* null$/],
      [() => once.reset(1001), /^RangeError: ms .* 1001$/],
      [() => repeat.reset(NaN), /^RangeError: ms .* NaN$/],
      [() => wheel.shutdown("cancel"), /^TypeError: options .* "cancel"$/],
      [() => wheel.shutdown({ pending: "drop" }), /^RangeError: pending .* "drop"$/],
    ]
  ) assert.throws(call, error);
  assert.deepEqual(wheel.stats(), before);
  assertWheelValid(wheel);
  wheel.after(1000, note("longest"));
  clock.runAll();
  assert.deepEqual(log, ["once@10", "every@10", "longest@1000"]);
});

Deno.test("a clock that gives no finite time is refused", () => {
  const { hand, wheel } = setupByHand();
  assert.throws(
    () => wheel.after(NaN, noop),
    exactly("RangeError: ms must be a number: received NaN"),
  );
  hand.now = NaN;
  assert.throws(
    () => wheel.after(1, noop),
    exactly("RangeError: clock.now() must be a finite number: received NaN"),
  );
  assert.equal(wheel.size, 0);
});

Deno.test("whichever reading of a clock is not finite, a timer for a date is refused or fires", () => {
  const setters = [
    (wheel, callback) => wheel.at(new Date(100), callback),
    (wheel, callback) => wheel.schedule((from) => +from >= 100 ? null : new Date(100), callback),
  ];
  for (const set of setters) {
    for (const method of ["now", "wallNow"]) {
      for (const value of [NaN, Infinity, -Infinity]) {
        for (let badReading = 1; badReading <= 8; badReading++) {
          const fake = new FakeClock({ date: new Date(0) }), errors = [], fired = [];
          let readings = 0;
          const clock = {
            now: () => fake.now(),
            wallNow: () => fake.wallNow(),
            createAlarm: (ring) => fake.createAlarm(ring),
            [method]: () => ++readings === badReading ? value : fake[method](),
          };
          const wheel = new Wheel({ clock, onError: (error) => errors.push(error) });
          let timer;
          try {
            timer = set(wheel, () => fired.push(fake.now()));
            fake.advance(50);
            fake.advance(100);
          } catch (error) {
            errors.push(error);
          }
          fake.advance(100);
          const where = `${set}, ${method}() gives ${value} at reading ${badReading}`;
          const refusal =
            `RangeError: clock.${method}() must be a finite number: received ${value}`;
          for (const error of errors) assert.equal(String(error), refusal, where);
          assert.ok(timer || errors.length > 0, where);
          assert.equal(fired.length, timer ? 1 : 0, where);
          assert.ok(fired.every((time) => time >= 100), where);
          assert.equal(wheel.size, 0, where);
        }
      }
    }
  }
});

Deno.test("while the wall clock is not finite, pending timers go by the monotonic clock", () => {
  for (const value of [NaN, Infinity, -Infinity]) {
    const fake = new FakeClock({ date: new Date(5000) }), log = [];
    const note = (name) => () => log.push(`${name}@${fake.now()}`);
    const clock = {
      now: () => fake.now(),
      wallNow: () => fake.wallNow(),
      createAlarm: (ring) => fake.createAlarm(ring),
    };
    const wheel = new Wheel({ clock });
    wheel.after(20, note("after"));
    wheel.at(new Date(65_000), note("at"));
    wheel.schedule((from) => +from < 5200 ? new Date(+from + 100) : null, note("schedule"));
    clock.wallNow = () => value;
    assert.throws(
      () => wheel.at(new Date(6000), noop),
      exactly(`RangeError: clock.wallNow() must be a finite number: received ${value}`),
    );
    fake.runAll();
    assert.deepEqual(log, ["after@20", "schedule@100", "schedule@200", "at@60000"]);
  }
});

Deno.test("a wheel is on systemClock unless given another", () => {
  const clock = new FakeClock();
  assert.equal(new Wheel().clock, systemClock);
  assert.equal(new Wheel({ clock, maxPending: Infinity, maxBatch: Infinity }).clock, clock);
});

function exactly(text) {
  return (error) => String(error) === text;
}
