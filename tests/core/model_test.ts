// Random programs must give the same trace on the wheel as on a plain sorted list.

import assert from "node:assert/strict";
import fc from "fast-check";
import { assertWheelValid } from "@tickwheel/tickwheel/testing";
import { Model } from "../support/model.ts";
import { setup } from "../support/setup.ts";

const pick = (...weighted) =>
  fc.oneof(...weighted.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const op = (name, fields) => fc.record({ op: fc.constant(name), ...fields });

function programs(tickMs) {
  // Whole microseconds: a few ticks, parts of a tick, and the edges of the levels.
  const span = pick(
    [5, fc.nat(6)],
    [2, fc.nat(400).map((tenths) => tenths / 10)],
    [2, fc.tuple(fc.nat(4), fc.integer({ min: -1, max: 1 })).map(([n, off]) => 32 ** n + off)],
    [1, fc.nat(100_000)],
  ).map((ticks) => Math.round(ticks * tickMs * 1000) / 1000);
  const delay = pick([20, span], [1, fc.constantFrom(-1, Infinity)]);
  const target = fc.nat(50);
  const steps = (inner) => [
    [10, op("after", { ms: delay, inner })],
    [
      3,
      op("every", {
        ms: span.filter((ms) => ms > 0),
        count: fc.integer({ min: 1, max: 5 }),
        missed: fc.constantFrom("skip", "burst", "delay"),
        inner,
      }),
    ],
    [4, op("stop", { target })],
    [5, op("reset", { target, ms: fc.option(span.filter((ms) => ms > 0), { nil: undefined }) })],
    [3, op("stall", { ms: span })],
  ];
  const shutdown = op("shutdown", { pending: fc.constantFrom("fire", "fire", "cancel") });
  const list = (maxLength, ...weighted) => fc.array(pick(...weighted), { maxLength, size: "max" });
  const leaf = list(2, ...steps(fc.constant([])));
  const inner = list(3, [99, pick(...steps(leaf))], [1, shutdown]);
  const step = pick(...steps(inner), [8, op("advance", { ms: span })]);
  return list(50, [79, step], [1, shutdown]);
}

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
  Deno.test(`random programs match a sorted list at ${tickMs} ms a tick`, () => {
    const starts = fc.tuple(fc.constantFrom(0, 2 ** 31, 2 ** 32, 2 ** 40), fc.nat(60))
      .map(([base, offset]) => base + offset - 40);
    const batches = fc.constantFrom(1, 3, 10_000);
    fc.assert(
      fc.property(starts, batches, programs(tickMs), (now, maxBatch, program) => {
        const { clock, wheel } = setup({ now, tickMs, maxBatch }), model = new Model(now, tickMs);
        assert.deepEqual(
          trace(program, clock, wheel, () => assertWheelValid(wheel)),
          trace(program, model, model, () => {}),
        );
      }),
      { seed: 2026, numRuns: 150 },
    );
  });
}
