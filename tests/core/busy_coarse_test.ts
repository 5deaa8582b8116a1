// When a coarse wheel takes the event loop for a busy one, and so starts its delays at once. Only
// real time can be busy, so these block the real loop.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { alarmsSettled, block, HOUR, noop, setup } from "../support/setup.ts";

/** A timer that starts at once has its deadline. One that waits for a wake-up has an estimate. */
function startsAtOnce(wheel, letTimePass) {
  using timer = wheel.after(HOUR, noop);
  const { deadline } = timer;
  letTimePass(4 * wheel.tickMs);
  return timer.deadline === deadline;
}

/** Gives a wheel its first wake-up, at least `ms` late. */
async function wakeLate(wheel, ms) {
  wheel.after(HOUR, noop);
  await alarmsSettled();
  block(ms);
  while (wheel.stats().wakeups === 0) await new Promise((resolve) => setTimeout(resolve));
}

Deno.test("after a late wake-up a coarse wheel starts delays at once, but not a flood", async () => {
  using wheel = new Wheel({ coarse: true, tickMs: 5 });
  await wakeLate(wheel, 30);
  assert.equal(startsAtOnce(wheel, block), true);
  for (let count = 0; count < 5000; count++) wheel.after(HOUR, noop).stop();
  assert.equal(startsAtOnce(wheel, block), false);
});

Deno.test("a wake-up that is late by less than a tick does not count as late", async () => {
  using wheel = new Wheel({ coarse: true, tickMs: HOUR });
  await wakeLate(wheel, 30);
  assert.equal(wheel.after(1, noop).deadline, 2 * HOUR);
});

Deno.test("a stall of fake time changes nothing of when a delay starts", () => {
  const { clock, wheel } = setup({ coarse: true, tickMs: 5 });
  wheel.after(HOUR, noop);
  clock.stall(30);
  clock.advance(0);
  assert.equal(wheel.stats().maxLagMs, 30);
  assert.equal(startsAtOnce(wheel, (ms) => clock.stall(ms)), false);
});
