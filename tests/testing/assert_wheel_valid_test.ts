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
    ["the count of ref'd", (timer) => timer.group.driver.refed++],
    ["or unref'd timers is wrong", (timer) => timer.group.driver.unrefed++],
    ["the alarm is not set in time", (timer) => timer.group.driver.alarm.time++],
    ["the count of pending timers", (timer) => timer.group.driver.stats.pending++],
    [
      "a timer belongs to another timeline",
      (timer) => timer.group = setup().wheel.timer(noop).group,
    ],
  ]
) {
  Deno.test(`assertWheelValid finds that ${problem}`, () => {
    const { wheel } = setup(), timer = wheel.after(100, noop);
    assertWheelValid(wheel);
    damage(timer);
    assert.throws(() => assertWheelValid(wheel), new RegExp(problem));
  });
}

for (
  const [problem, damage] of [
    ["a timer is filed later than it is due", (timer) => timer.plan -= 5],
    ["a timer's delay will never start", (timer) => timer.group.start = undefined],
  ]
) {
  Deno.test(`on a coarse wheel, assertWheelValid finds that ${problem}`, () => {
    const { clock, wheel } = setup({ coarse: true }), timer = wheel.after(100, noop);
    clock.advance(0);
    assertWheelValid(wheel);
    damage(timer);
    assert.throws(() => assertWheelValid(wheel), new RegExp(problem));
  });
}
