import fc from "fast-check";

const pick = (...weighted) =>
  fc.oneof(...weighted.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const op = (name, fields) => fc.record({ op: fc.constant(name), ...fields });

/** Random lists of steps on a wheel. A timer's `inner` steps are what its callback does. */
export function programs(tickMs) {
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
