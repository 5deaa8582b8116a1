import assert from "node:assert/strict";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { rulesOf } from "../../wheel.ts";
import { HOUR, noop, setup, setupByHand } from "../support/setup.ts";

Deno.test("an early or double ring fires nothing extra, and the alarm is set again", () => {
  const { hand, wheel } = setupByHand();
  let fired = 0;
  wheel.after(10, () => fired++);
  hand.now = 9.999;
  assert.deepEqual([hand.ring(), fired, wheel.stats().lagMs], [false, 0, 0]);
  assert.deepEqual(hand.settings, [[10, true], [10, true]]);
  hand.now = 10;
  assert.deepEqual([hand.ring(), hand.ring(), fired], [true, false, 1]);
});

Deno.test("a ring from inside a callback does nothing", () => {
  const { hand, wheel } = setupByHand();
  const log = [];
  wheel.after(0, () => log.push(hand.ring()));
  wheel.after(0, () => log.push("second"));
  hand.ring();
  assert.deepEqual(log, [false, "second"]);
});

Deno.test("the alarm follows the earliest timer, and is cleared with the last", () => {
  const { hand, wheel } = setupByHand();
  assert.deepEqual(hand.settings, []);
  const timers = [500, 9000, 20].map((ms) => wheel.after(ms, noop));
  for (const index of [1, 2, 0]) timers[index].stop();
  assert.deepEqual(hand.settings, [[500, true], [20, true], [500, true], "clear"]);
});

Deno.test("the alarm is set once for a batch, whatever its callbacks schedule", () => {
  const { hand, wheel } = setupByHand();
  wheel.after(0, () => [30, 20, 10].forEach((ms) => wheel.after(ms, noop)));
  hand.ring();
  assert.deepEqual(hand.settings, [[0, true], [10, true]]);
});

Deno.test("the alarm keeps the process alive only while a ref'd timer is pending", () => {
  const { hand, wheel } = setupByHand();
  const keepsAlive = () => hand.settings.at(-1)[1];
  const a = wheel.after(100, noop).unref().unref();
  assert.equal(keepsAlive(), false);
  const b = wheel.after(101, noop);
  assert.equal(keepsAlive(), true);
  b.stop();
  assert.equal(keepsAlive(), false);
  a.reset(50);
  b.unref().reset();
  assert.equal(keepsAlive(), false, "unref() lasts across resets");
  a.ref().ref();
  assert.equal(keepsAlive(), true);
  assertWheelValid(wheel);
});

Deno.test("a lone timer takes one wake-up, however far off", () => {
  const { clock, wheel } = setup();
  wheel.after(24 * HOUR + 1, noop);
  clock.advance(48 * HOUR);
  assert.equal(wheel.stats().wakeups, 1);
});

Deno.test("an empty wheel has no memory of the time", () => {
  const { hand, wheel } = setupByHand();
  for (const now of [1e9, 5]) {
    hand.now = now;
    assert.equal(wheel.after(10, noop).deadline, now + 10);
    hand.now += 13;
    assert.deepEqual([hand.ring(), wheel.stats().lagMs], [true, 3]);
  }
});

Deno.test("a clock that runs backwards under pending timers loses none", () => {
  const { hand, wheel } = setupByHand();
  const log = [];
  hand.now = 5000;
  wheel.after(10, () => log.push("before"));
  hand.now = 0;
  wheel.after(10, () => log.push("after"));
  assertWheelValid(wheel);
  hand.now = 5010;
  hand.ring();
  assert.deepEqual(log, ["after", "before"]);
});

Deno.test("stop, reset and new timers keep their order while a cascade is partly done", () => {
  const { hand, wheel } = setupByHand();
  const fired = [], record = (timer) => fired.push(timer.data);
  const timers = Array.from({ length: 100_000 }, (_, i) => wheel.after(60_000, record, i));
  hand.now = 60_000;
  assert.equal(hand.ring(), false, "one wake-up moves only a part");
  assert.notEqual(rulesOf(wheel).lastDriver.levels.cascading, undefined);

  wheel.after(5, noop).stop(); // empties another slot
  wheel.after(0, record, "new");
  for (const i of [1, 99_998]) timers[i].stop(); // one yet to move, and one moved
  for (const i of [0, 99_999]) timers[i].reset(0);
  assertWheelValid(wheel);
  const expected = [...timers.keys()].slice(2, -2).concat("new", 0, 99_999);
  assert.ok(String(wheel.timers().map((timer) => timer.data)) === String(expected));
  for (let rings = 0; rings < 20; rings++) hand.ring();
  assert.ok(String(fired) === String(expected)); // a diff of lists this long would take minutes
});
