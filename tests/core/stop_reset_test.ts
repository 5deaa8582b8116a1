import assert from "node:assert/strict";
import { WheelFullError } from "@tickwheel/tickwheel";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { HOUR, noop, setup, setupByHand } from "../support/setup.ts";

Deno.test("stop() is true only for the call that prevents a firing", () => {
  const { clock, wheel, log, note } = setup();
  const stopped = wheel.after(10, note("stopped")), fired = wheel.after(10, note("fired"));
  assert.deepEqual([stopped.stop(), stopped.stop()], [true, false]);
  clock.advance(10);
  assert.equal(fired.stop(), false);
  assert.deepEqual(log, ["fired@10"]);
  assert.equal(wheel.stats().stopped, 1);
});

Deno.test("disposing of a timer stops it", () => {
  const { wheel } = setup();
  {
    using _timer = wheel.after(10, noop);
    assert.equal(wheel.size, 1);
  }
  assert.equal(wheel.size, 0);
});

Deno.test("stop() or reset() from a timer of the same tick prevents the firing", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(10, () => log.push(b.stop(), c.reset(HOUR)));
  const b = wheel.after(10, note("b")), c = wheel.after(10, note("c"));
  clock.runAll();
  assert.deepEqual(log, [true, true, `c@${HOUR + 10}`]);
});

Deno.test("a callback gets its timer, no longer pending, and no `this`", () => {
  const { clock, wheel, log } = setup();
  const made = wheel.after(10, function (timer, reason) {
    log.push(this, timer === made, timer.data, timer.pending, timer.stop(), wheel.size, reason);
  }, "data");
  clock.next();
  assert.deepEqual(log, [undefined, true, "data", false, false, 0, "due"]);
});

Deno.test("a reset to a sooner time is not missed", () => {
  const { clock, wheel, log, note } = setup();
  const timer = wheel.after(300, note("a"));
  clock.advance(4);
  timer.reset(2);
  clock.runAll();
  assert.deepEqual(log, ["a@6"]);
});

Deno.test("reset() starts a pending, fired or stopped timer anew, with its last delay", () => {
  const { clock, wheel, log, note } = setup();
  const timer = wheel.after(10, note("a"));
  assert.equal(timer.reset(20), true);
  clock.next();
  assert.equal(timer.reset(), false);
  timer.stop();
  assert.equal(timer.reset(), false);
  clock.runAll();
  assert.deepEqual(log, ["a@20", "a@40"]);
});

Deno.test("timer() starts stopped, and its first reset needs a delay", () => {
  const { clock, wheel, log, note } = setup();
  const timer = wheel.timer(note("a"), 7);
  assert.deepEqual([timer.pending, timer.deadline, timer.data], [false, Infinity, 7]);
  assert.throws(() => timer.reset(), { name: "TypeError", message: /^ms .* undefined$/ });
  timer.reset(5);
  clock.runAll();
  assert.deepEqual(log, ["a@5"]);
});

Deno.test("maxPending holds exactly after a callback has stopped the rest of its tick", () => {
  const { clock, wheel } = setup({ maxPending: 11 });
  const fill = (callback) => Array.from({ length: 11 }, () => wheel.after(10, callback));
  const timers = fill(() => timers.forEach((timer) => timer.stop()));
  clock.advance(10);
  assert.equal(wheel.size, 0);
  const [pending] = fill(noop);
  assert.throws(() => wheel.after(10, noop), WheelFullError);
  assert.throws(() => timers[0].reset(), { name: "WheelFullError", message: /maxPending is 11/ });
  assert.equal(pending.reset(5), true, "a pending timer needs no new room");
  assert.equal(wheel.size, 11);
  assertWheelValid(wheel);
});

Deno.test("stats() is a snapshot", () => {
  const { wheel } = setup();
  const before = wheel.stats();
  wheel.after(1, noop);
  assert.deepEqual([before.pending, wheel.stats().pending], [0, 1]);
});

Deno.test("a reset from a callback starts the delay of a pending timer again", () => {
  const { clock, wheel, log, note } = setup();
  const timer = wheel.after(20, note("put off"));
  wheel.after(10, () => timer.reset());
  clock.advance(100);
  assert.deepEqual(log, ["put off@30"]);
});

Deno.test("a pending timer with no delay that a callback resets waits for the next tick", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(0, () => timer.reset());
  const timer = wheel.after(0, note("reset"));
  clock.advance(100);
  assert.deepEqual(log, ["reset@1"]);
});

Deno.test("a reset reads the clock once, and the alarm follows the first timer", () => {
  const { hand, wheel } = setupByHand(), timer = wheel.after(10, noop);
  let reads = 0;
  wheel.clock.now = () => (reads++, hand.now);
  for (hand.now of [0, 5]) assert.equal(timer.reset(), true);
  assert.deepEqual([reads, hand.settings], [2, [[10, true], [15, true]]]);
});

Deno.test("a reset after the clock has run backwards brings the alarm forward", () => {
  const { hand, wheel } = setupByHand();
  hand.now = 1000;
  const [timer] = [wheel.after(10, noop), wheel.after(10, noop)];
  hand.now = 995;
  timer.reset();
  assert.deepEqual([timer.deadline, hand.settings.at(-1)], [1005, [1005, true]]);
});
