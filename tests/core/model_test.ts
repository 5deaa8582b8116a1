// Random programs must give the same trace on the wheel as on a plain sorted list.

import assert from "node:assert/strict";
import fc from "fast-check";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { Model } from "../support/model.ts";
import { programs } from "../support/programs.ts";
import { setup } from "../support/setup.ts";

function trace(program, clock, wheel, check) {
  const log = [], timers = [], ids = (list) => list.map((timer) => timers.indexOf(timer));
  let fuel = 100; // callbacks run out of it, so that every program ends

  const callback = (inner) => (timer, reason) => {
    log.push(["fired", timers.indexOf(timer), clock.now(), reason]);
    if (fuel-- > 0) inner.forEach(perform);
  };
  const ops = {
    after: ({ ms, inner }) => timers.push(wheel.after(ms, callback(inner))),
    every: ({ ms, inner, count, missed }) =>
      timers.push(wheel.every(ms, callback(inner), { count, missed })),
    stop: ({ target }) => timers[target % timers.length]?.stop(),
    reset: ({ target, ms }) => timers[target % timers.length]?.reset(ms),
    stall: ({ ms }) => clock.stall(ms),
    shutdown: ({ pending }) => ids(wheel.shutdown({ pending })),
    advance({ ms }) {
      clock.advance(ms);
      // Slow callbacks may have carried the time past the target. Clear what that left overdue.
      let before;
      do {
        before = clock.now();
        clock.advance(0);
      } while (clock.now() > before);
    },
  };
  function perform(step) {
    try {
      log.push([step.op, ops[step.op](step)]);
    } catch (error) {
      if (error.name !== "WheelClosedError") throw error;
      log.push([step.op, "closed"]);
    }
    log.push(wheel.timers().map((timer) => `${timers.indexOf(timer)}@${timer.deadline}`).join());
    check();
  }
  [...program, { op: "advance", ms: 2e9 }].forEach(perform);
  return log;
}

for (const tickMs of [0.001, 0.1, 1, 5, 1000]) {
  Deno.test(`random programs match a sorted list at ${tickMs} ms a tick, lingering or not`, () => {
    const starts = fc.tuple(fc.constantFrom(0, 2 ** 31, 2 ** 32, 2 ** 40), fc.nat(60))
      .map(([base, offset]) => base + offset - 40);
    const batches = fc.constantFrom(1, 3, 10_000);
    fc.assert(
      fc.property(starts, batches, programs(tickMs), (now, maxBatch, program) => {
        const model = new Model(now, tickMs), expected = trace(program, model, model, () => {});
        for (const linger of [false, true]) {
          const { clock, wheel } = setup({ now, tickMs, maxBatch, linger });
          assert.deepEqual(trace(program, clock, wheel, () => assertWheelValid(wheel)), expected);
        }
      }),
      { seed: 2026, numRuns: 150 },
    );
  });
}
