// Shutdown is synchronous, so these tests seldom advance the clock. A callback's second argument
// says whether its time came or the wheel is closing.

import assert from "node:assert/strict";
import { Wheel, WheelClosedError } from "@tickwheel/tickwheel";
import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";
import { unfinishedCallbacks } from "../../internal/helpers/keys.ts";
import { HOUR, noop, setup, throwing } from "../support/setup.ts";

Deno.test("shutdown answers each request that is still waiting", () => {
  const clock = new FakeClock();
  const wheel = new Wheel({ clock });
  const answers = [];
  const answer = (timer, reason) => answers.push([timer.data, reason === "due" ? 504 : 503]);
  wheel.after(30_000, answer, "/slow");
  wheel.after(100, answer, "/fast");
  wheel.after(5000, answer, "/medium");

  clock.advance(1000);
  wheel.shutdown();

  assert.deepEqual(answers, [["/fast", 504], ["/medium", 503], ["/slow", 503]]);
  assert.equal(wheel.closed, true);
  assert.equal(clock.next(), false);
});

Deno.test("disposal fires every one-shot timer, whatever its kind and maxBatch", () => {
  const { clock, wheel, log, note } = setup({ maxBatch: 1 });
  wheel.after(Infinity, note("never"));
  wheel.at(new Date(clock.wallNow() + HOUR), note("dated"));
  wheel.after(10, note("unref'd")).unref();
  assert.equal(wheel.closed, false);
  wheel[Symbol.dispose]();
  assert.deepEqual(log, ["unref'd@0 shutdown", "dated@0 shutdown", "never@0 shutdown"]);
  assertWheelValid(wheel);
});

Deno.test("repeating timers are stopped and returned, not fired", () => {
  const { wheel, log, note } = setup();
  const repeats = [
    wheel.every(10, note("every")),
    wheel.schedule((previous) => new Date(+previous + 20), note("schedule")),
  ];
  assert.deepEqual(wheel.shutdown(), repeats);
  assert.deepEqual(log, []);
  assert.equal(wheel.stats().stopped, 2);
});

Deno.test("a second shutdown changes nothing", () => {
  const { clock, wheel, log, note } = setup();
  wheel.shutdown();
  wheel.after(10, note("late"));
  assert.deepEqual(wheel.shutdown({ pending: "cancel" }), []);
  clock.advance(0);
  assert.deepEqual(log, ["late@0 shutdown"]);
});

Deno.test("a timer set after shutdown fires at the next wake-up, unless it repeats", () => {
  const { clock, wheel, log, note } = setup({ tickMs: 5, now: 3 });
  wheel.shutdown();
  wheel.after(HOUR, note("after"));
  wheel.at(new Date(clock.wallNow() + HOUR), note("at"));
  assert.equal(wheel.every(10, note("every")).pending, false);
  assert.deepEqual(log, []);
  clock.advance(0);
  assert.deepEqual(log, ["after@3 shutdown", "at@3 shutdown"]);
});

Deno.test("a timer that re-arms itself ends at shutdown", () => {
  const { clock, wheel } = setup();
  const reasons = [];
  const rearm = (timer, reason) => reasons.push(reason) && timer.reset(10);
  wheel.after(10, rearm);
  wheel.shutdown();
  wheel.after(10, rearm);
  clock.runAll();
  assert.deepEqual(reasons, ["shutdown", "shutdown"]);
  assert.equal(wheel.size, 0);
});

Deno.test("a timer made in a shutdown callback stays stopped, and keeps its delay", () => {
  const { wheel } = setup();
  let made;
  wheel.after(10, () => made = wheel.after(5, noop));
  wheel.shutdown();
  assert.equal(made.pending, false);
  assert.equal(made.reset(), false);
  assert.equal(made.pending, true);
});

Deno.test("a shutdown callback can stop or reset a later timer, which then does not fire", () => {
  const { wheel, log, note } = setup();
  wheel.after(1, () => log.push(stopped.stop(), reset.reset()));
  const stopped = wheel.after(2, note("stopped")), reset = wheel.after(3, note("reset"));
  wheel.shutdown();
  assert.deepEqual(log, [true, true]);
});

Deno.test("shutdown from a callback fires the rest of that tick once", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(10, () => wheel.shutdown());
  wheel.after(10, note("same tick"));
  wheel.after(20, note("later"));
  clock.runAll();
  assert.deepEqual(log, ["same tick@10 shutdown", "later@10 shutdown"]);
});

Deno.test("a throwing shutdown callback does not keep the others from firing", () => {
  const { wheel, log, note } = setup();
  wheel.after(1, throwing(new Error("boom")));
  wheel.after(2, note("next"));
  assert.throws(() => wheel.shutdown(), /boom/);
  assert.deepEqual(log, ["next@0 shutdown"]);
});

Deno.test("a cancelling shutdown returns dead handles in order, and refuses new timers", () => {
  const { clock, wheel, log, note } = setup();
  const [b, a] = [wheel.after(20, note("b"), "b"), wheel.after(10, note("a"), "a")];
  assert.deepEqual(wheel.shutdown({ pending: "cancel" }).map((timer) => timer.data), ["a", "b"]);
  assert.deepEqual([a.pending, b.pending, a.stop(), b.stop()], [false, false, false, false]);
  for (
    const schedule of [
      () => a.reset(),
      () => wheel.after(1, noop),
      () => wheel.at(new Date(0), noop),
      () => wheel.every(1, noop),
      () => wheel.schedule(() => null, noop),
    ]
  ) {
    assert.throws(schedule, WheelClosedError);
    assert.throws(schedule, { name: "WheelClosedError", message: /Cannot schedule/ });
  }
  clock.runAll();
  assert.deepEqual(log, []);
});

Deno.test("a shutdown keeps the promises of its callbacks for a stop, and no other result", () => {
  const { wheel } = setup(), saving = Promise.resolve();
  for (const result of [undefined, saving, 7]) wheel.after(10, () => result);
  wheel.shutdown();
  assert.deepEqual(unfinishedCallbacks(wheel), [saving]);
});
