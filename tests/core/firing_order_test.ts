// Firing order, and an introduction to the kit: give a wheel a FakeClock, advance the clock, and
// assert what fired and when.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";
import { noop, setup } from "../support/setup.ts";

Deno.test("timers fire in order of time, each at its own", () => {
  const clock = new FakeClock();
  const wheel = new Wheel({ clock });
  const log = [];
  const record = (timer) => log.push(`${timer.data}@${clock.now()}`);

  wheel.after(30, record, "c");
  wheel.after(10, record, "a");
  wheel.after(20, record, "b");

  clock.advance(25);
  assert.deepEqual(log, ["a@10", "b@20"]);
  clock.advance(5);
  assert.deepEqual(log, ["a@10", "b@20", "c@30"]);
});

// From here on, `setup` makes the same clock, wheel and log, and `note(name)` a logging callback.

Deno.test("a timer is due on the first tick at or after its delay", () => {
  const { clock, wheel, log, note } = setup({ tickMs: 5 });
  const timers = [0, 5, 7].map((ms) => wheel.after(ms, note(ms)));
  assert.deepEqual(timers.map((timer) => timer.deadline), [0, 5, 10]);
  clock.runAll();
  assert.deepEqual(log, ["0@0", "5@5", "7@10"]);
});

Deno.test("within a tick, the order is that of scheduling and not of delay", () => {
  const { clock, wheel, log, note } = setup({ tickMs: 10 });
  wheel.after(9, note("first"));
  wheel.after(1, note("second"));
  clock.advance(10);
  assert.deepEqual(log, ["first@10", "second@10"]);
});

Deno.test("a timer set long ago fires before a recent one of the same tick", () => {
  const { clock, wheel, log, note } = setup();
  for (const left of [2_000_000, 40_000, 1500, 40, 1]) {
    clock.advance(2_000_000 - left - clock.now());
    wheel.after(left, note(left));
    wheel.after(0, noop); // a wake-up on the way
  }
  clock.runAll();
  assert.deepEqual(log, [2_000_000, 40_000, 1500, 40, 1].map((left) => `${left}@2000000`));
});

Deno.test("reset() puts a timer last in its tick, even if the tick is the same", () => {
  const { clock, wheel, log, note } = setup();
  const a = wheel.after(10, note("a"));
  wheel.after(10, note("b"));
  a.reset();
  clock.next();
  assert.deepEqual(log, ["b@10", "a@10"]);
});

Deno.test("timers() lists the pending timers in firing order", () => {
  const { wheel } = setup();
  for (const [i, ms] of [Infinity, 5000, 4100, 3, 5000, Infinity].entries()) {
    wheel.after(ms, noop, i);
  }
  assert.deepEqual(wheel.timers().map((timer) => timer.data), [3, 2, 1, 4, 0, 5]);
});

Deno.test("a zero delay fires on the next advance, never inside the call", () => {
  const { clock, wheel, log, note } = setup();
  wheel.after(0, note("zero"));
  wheel.after(-5, note("negative"));
  assert.deepEqual(log, []);
  clock.advance(0);
  assert.deepEqual(log, ["zero@0", "negative@0"]);
});

Deno.test("a zero-delay chain takes a tick for each link", () => {
  const { clock, wheel } = setup({ tickMs: 5 });
  const times = [];
  wheel.after(0, (timer) => times.push(clock.now()) && timer.reset(0));
  clock.advance(15);
  assert.deepEqual(times, [0, 5, 10, 15]);
});

Deno.test("each of 20 ticks fires its own timer, and not that timer's stopped twin", () => {
  const { clock, wheel, log, note } = setup({ tickMs: 5 });
  const delays = Array.from({ length: 20 }, (_, i) => 5 * (i + 1));
  for (const ms of delays) {
    wheel.after(ms, note("kept"));
    wheel.after(ms, note("twin")).stop();
  }
  clock.runAll();
  assert.deepEqual(log, delays.map((ms) => `kept@${ms}`));
});

Deno.test("a full batch ends the wake-up, and the next goes on in order", () => {
  const { clock, wheel, log, note } = setup({ maxBatch: 2 });
  for (const name of "abcde") wheel.after(100, note(name));
  clock.advance(100);
  assert.deepEqual(log, ["a@100", "b@100", "c@100", "d@100", "e@100"]);
  assert.equal(wheel.stats().wakeups, 3);
  assertWheelValid(wheel);
});
