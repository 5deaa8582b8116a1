// These reach into a wheel to break it, since nothing else can.

import assert from "node:assert/strict";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { noop, setup } from "../support/setup.ts";

for (
  const [problem, damage] of [
    ["a link does not point back", (timer) => timer.previous = timer],
    ["a bitmap disagrees", (timer) => timer.next.level.occupied = 0],
    ["a timer is in a wrong slot", (timer) => timer.tick += 5000],
    ["a timer has been passed over", (timer) => timer.tick--],
    ["the count of ref'd", (timer) => timer.lane.pending++],
    ["size is 2", (timer) => timer.lane.driver.scheduler.counters.pending++],
    ["the alarm is not set in time", (timer) => timer.lane.driver.alarmTick++],
  ]
) {
  Deno.test(`assertWheelValid finds that ${problem}`, () => {
    const { wheel } = setup(), timer = wheel.after(100, noop);
    assertWheelValid(wheel);
    damage(timer);
    assert.throws(() => assertWheelValid(wheel), new RegExp(problem));
  });
}
