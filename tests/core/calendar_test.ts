import assert from "node:assert/strict";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { HOUR, noop, setup, throwing } from "../support/setup.ts";

/** The wall clock starts at the epoch, so that dates read as small numbers. */
function setupWall(options) {
  const context = setup(options), { clock } = context;
  clock.setWallTime(new Date(0));
  const jump = (ms) => clock.setWallTime(new Date(clock.wallNow() + ms));
  const walls = [], record = () => walls.push(clock.wallNow());
  return { ...context, jump, walls, record };
}

const each = (ms) => (previous) => new Date((Math.floor(+previous / ms) + 1) * ms);

Deno.test("at() fires at its date, in order with other timers of that tick", () => {
  const { clock, wheel, log, note } = setupWall();
  const date = new Date(HOUR), timer = wheel.at(date, note("at"), "data");
  date.setTime(0); // the wheel must not hold on to the object
  wheel.after(HOUR, note("after"));
  wheel.at(new Date(-5), note("past"));
  assert.deepEqual([timer.deadline, timer.data], [HOUR, "data"]);
  clock.runAll();
  assert.deepEqual(log, ["past@0", `at@${HOUR}`, `after@${HOUR}`]);
});

Deno.test("at() waits longer when the wall clock is set back", () => {
  const { clock, wheel, log, note, jump } = setupWall();
  wheel.at(new Date(1000), note("at"));
  jump(-HOUR);
  clock.runAll();
  assert.deepEqual(log, [`at@${HOUR + 1000}`]);
});

Deno.test("after a jump forward, passed dates fire within a minute and in order", () => {
  const { clock, wheel, log, note, jump } = setupWall();
  wheel.after(20 * HOUR, note("relative"));
  for (const hours of [3, 2, 9]) wheel.at(new Date(hours * HOUR), note(hours));
  jump(5 * HOUR);
  clock.advance(60_000);
  assertWheelValid(wheel);
  clock.runAll();
  assert.deepEqual(log, ["2@30000", "3@30000", `9@${4 * HOUR}`, `relative@${20 * HOUR}`]);
});

Deno.test("a jump is seen though a later timer was set after it, and keeps that one's place", () => {
  const { clock, wheel, log, note, jump } = setupWall();
  wheel.at(new Date(HOUR), note("old"));
  clock.advance(100_000);
  jump(HOUR);
  wheel.at(new Date(clock.wallNow() + 50_000), note("new"));
  wheel.after(50_000, note("relative"));
  clock.runAll();
  assert.deepEqual(log, ["old@120000", "new@150000", "relative@150000"]);
});

Deno.test("a jump forward is corrected for from one second up", () => {
  for (const [ms, firedAt] of [[999, HOUR + 999], [1000, HOUR]]) {
    const { clock, wheel, walls, record, jump } = setupWall();
    clock.advance(5000);
    jump(7000);
    wheel.at(new Date(HOUR), record);
    jump(ms);
    clock.runAll();
    assert.deepEqual(walls, [firedAt]);
  }
});

Deno.test("many small jumps forward add up to one that is seen", () => {
  const { clock, wheel, walls, record, jump } = setupWall();
  wheel.at(new Date(10 * HOUR), record);
  while (walls.length === 0) {
    jump(900);
    clock.advance(30_000);
  }
  assert.ok(walls[0] >= 10 * HOUR && walls[0] <= 10 * HOUR + 60_000, `fired at ${walls}`);
});

Deno.test("the wall clock is no longer watched once the dated timers have ended", () => {
  const { clock, wheel } = setupWall();
  wheel.after(HOUR, noop);
  wheel.at(new Date(2 * HOUR), noop).stop();
  clock.runAll();
  assert.equal(wheel.stats().wakeups, 1);
});

Deno.test("reset() makes a timer from at() a plain one, with the delay that it had", () => {
  const { clock, wheel, log, note, jump } = setupWall();
  const timer = wheel.at(new Date(HOUR), note("a"));
  clock.advance(10);
  timer.reset();
  jump(5 * HOUR);
  clock.runAll();
  assert.deepEqual(log, [`a@${HOUR + 10}`]);
});

Deno.test("next gets the present, then each date that fired, and null ends the timer", () => {
  const { clock, wheel, walls, record } = setupWall({ tickMs: 7 });
  const asked = [];
  const timer = wheel.schedule((previous) => {
    asked.push(+previous);
    return walls.length < 3 ? new Date(+previous + 100) : null;
  }, record);
  clock.runAll();
  assert.deepEqual(asked, [0, 100, 200, 300]);
  assert.deepEqual(walls, [105, 203, 301]);
  assert.equal(timer.pending, false);
  assert.equal(wheel.schedule(() => null, noop).pending, false);
});

Deno.test("a schedule fires once for each date though the wall clock is set back", () => {
  const { clock, wheel, walls, record, jump } = setupWall();
  const timer = wheel.schedule(each(10_000), record);
  clock.advance(9000);
  jump(-2000);
  clock.next();
  jump(-2000);
  clock.next();
  jump(-2000);
  timer.reset();
  timer.reset();
  clock.next();
  assert.deepEqual(walls, [10_000, 20_000, 30_000]);
});

Deno.test("dates missed in a stall fire once in all, and the rhythm is kept", () => {
  for (const stall of [35, 30]) {
    const { clock, wheel, walls, record } = setupWall();
    wheel.schedule((previous) => new Date(+previous + 10), record);
    clock.stall(stall);
    clock.advance(50 - stall);
    assert.deepEqual(walls, [stall, 40, 50]);
  }
});

Deno.test("a stall of a year does not walk through each missed date", () => {
  const { clock, wheel, walls, record } = setupWall();
  const year = 8760 * HOUR;
  let asked = 0;
  wheel.schedule((previous) => (asked++, each(1000)(previous)), record);
  clock.stall(year);
  clock.advance(1000);
  assert.deepEqual(walls, [year, year + 1000]);
  assert.ok(asked < 60, `asked ${asked} times`);
});

for (
  const [fault, next, error] of [
    ["throws", throwing(new Error("boom")), /boom/],
    ["repeats its date", (previous) => previous, /RangeError.* later than .*00.010Z: .*00.010Z/],
    ["gives no date", () => "tomorrow", /TypeError: the result of next/],
  ]
) {
  Deno.test(`a schedule whose next ${fault} ends with an error`, () => {
    const { clock, wheel, walls, record } = setupWall();
    const timer = wheel.schedule((previous) => +previous ? next(previous) : new Date(10), record);
    assert.throws(() => clock.runAll(), error);
    assert.deepEqual([walls, timer.pending], [[10], false]);
  });
}

Deno.test("one stop() ends a schedule, from its callback or from next", () => {
  const { clock, wheel, log } = setupWall();
  const asked = [];
  wheel.schedule((date) => asked.push(+date) && each(10)(date), (timer) => log.push(timer.stop()));
  for (const finish of [each(10), () => null, throwing(new Error("boom"))]) {
    const timer = wheel.schedule(
      (previous) => +previous ? log.push(timer.stop()) && finish(previous) : new Date(10),
      noop,
    );
  }
  assert.throws(() => clock.runAll(), /boom/);
  assert.deepEqual([log, asked, wheel.size], [[true, true, true, true], [0], 0]);
  assertWheelValid(wheel);
});

Deno.test("reset(ms) on a schedule fires after ms, then goes on with its dates", () => {
  const { clock, wheel, walls, record } = setupWall();
  wheel.schedule(each(100), (timer) => record() === 1 && timer.reset(130));
  clock.advance(100);
  assert.equal(wheel.timers()[0].deadline, 230);
  clock.advance(300);
  assert.deepEqual(walls, [100, 230, 300, 400]);
});

Deno.test("a date that was set while the wall clock was behind is brought forward with it", () => {
  const { clock, wheel, log, note } = setup(), start = clock.wallNow();
  wheel.at(new Date(start + 10 * HOUR), noop);
  clock.setWallTime(new Date(start - HOUR));
  wheel.at(new Date(start), note("at"));
  clock.setWallTime(new Date(start));
  clock.advance(60_000);
  assert.deepEqual(log, ["at@30000"]);
});

Deno.test("a callback that sets the wall clock back puts off the other dates of its batch", () => {
  const { clock, wheel, log, note } = setup(), date = new Date(clock.wallNow() + 10);
  wheel.at(date, () => clock.setWallTime(new Date(+date - 100)));
  wheel.at(date, note("at"));
  clock.runAll();
  assert.deepEqual(log, ["at@110"]);
});

Deno.test("the wall clock is read afresh for a first date, and not at all without one", () => {
  const { clock, wheel } = setup(), date = new Date(clock.wallNow() + 10);
  wheel.at(date, noop).stop();
  clock.setWallTime(new Date(clock.wallNow() + 1));
  assert.equal(wheel.at(date, noop).deadline, 9);
  clock.runAll();
  clock.wallNow = () => assert.fail("it was read");
  wheel.after(5, noop);
  clock.runAll();
});

Deno.test("after 50 missed dates, next is given the present", () => {
  const { clock, wheel } = setup(), asked = [];
  clock.setWallTime(new Date(0));
  wheel.schedule((from) => (asked.push(+from), new Date(+from + 1)), noop);
  clock.stall(1000);
  clock.advance(0);
  assert.deepEqual(asked.slice(-3), [49, 50, 1000]);
});

Deno.test("after the wall clock goes back, reset() asks from the date that last fired", () => {
  const { clock, wheel, walls, record, jump } = setupWall(), asked = [];
  const timer = wheel.schedule((date) => (asked.push(+date), each(10_000)(date)), record);
  clock.advance(10_000);
  jump(-8 * 3_600_000);
  timer.reset();
  clock.advance(8 * 3_600_000 + 10_000);
  assert.deepEqual([asked.slice(0, 3), walls], [[0, 10_000, 10_000], [10_000, 20_000]]);
});

Deno.test("a reset ends a pending schedule whose next has no more dates", () => {
  const { clock, wheel } = setup(), dates = [new Date(clock.wallNow() + 100), null];
  const timer = wheel.schedule(() => dates.shift(), noop);
  assert.deepEqual([timer.reset(), timer.pending, clock.pending()], [true, false, []]);
});
