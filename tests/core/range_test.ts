import assert from "node:assert/strict";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { noop, setup } from "../support/setup.ts";

for (const now of [0, 31, 2 ** 30 - 1, 2 ** 32 - 1, -1000]) {
  Deno.test(`from ${now}, delays around each power of two fire at their deadlines`, () => {
    const { clock, wheel, log, note } = setup({ now });
    const delays = Array.from({ length: 50 }, (_, i) => 2 ** (i + 2))
      .flatMap((range) => [range - 1, range, range + 1]);
    for (const ms of delays.toReversed()) wheel.after(ms, note(ms));
    while (clock.next()) assertWheelValid(wheel);
    assert.deepEqual(log, delays.map((ms) => `${ms}@${now + ms}`));
  });
}

for (const busy of [false, true]) {
  Deno.test(`an ${busy ? "occupied" : "empty"} wheel takes a short timer after 2^36 ms`, () => {
    const { clock, wheel, log, note } = setup();
    if (busy) wheel.after(2 ** 40, noop);
    clock.advance(2 ** 36);
    wheel.after(10_000, note("short"));
    clock.next();
    assert.deepEqual(log, [`short@${2 ** 36 + 10_000}`]);
  });
}

Deno.test("delays past 2^53 ticks fire in order and not early", () => {
  for (const tickMs of [0.001, 1, 7]) {
    const { clock, wheel } = setup({ tickMs });
    const delays = [Number.MAX_SAFE_INTEGER, 1e18, 1e100, 1e300], fired = [];
    for (const ms of delays) wheel.after(ms, () => fired.push(clock.now() >= ms && ms));
    while (clock.next()) assertWheelValid(wheel);
    assert.deepEqual(fired, delays);
  }
});

Deno.test("an infinite delay stays pending until it is reset", () => {
  const { clock, wheel, log, note } = setup();
  const timer = wheel.after(Infinity, note("a"));
  wheel.after(100, noop).stop();
  assert.deepEqual([clock.next(), clock.now()], [false, 0]);
  assert.deepEqual([timer.pending, timer.deadline], [true, Infinity]);
  timer.reset(1);
  clock.runAll();
  assert.deepEqual(log, ["a@1"]);
});

Deno.test("decimal delays land on their own decimal tick", () => {
  for (const micros of [1, 10, 100, 300, 2500]) {
    const { wheel } = setup({ tickMs: micros / 1000 });
    for (let ms, ticks = 0; ticks < 3000; ticks++) {
      assert.equal(wheel.after(ms = ticks * micros / 1000, noop).deadline, ms);
    }
  }
});

Deno.test("a delay just past a tick waits for the next", () => {
  const { wheel } = setup({ tickMs: 3 });
  for (let ms = 3; ms < 3000; ms += 3) {
    assert.equal(wheel.after(ms * (1 + Number.EPSILON), noop).deadline, ms + 3);
  }
});

Deno.test("a deadline is never negative zero", () => {
  for (const tickMs of [1, 5]) {
    assert.equal(setup({ now: -0.5, tickMs }).wheel.after(0, noop).deadline, 0);
  }
});
