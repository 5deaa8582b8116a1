// One table for `delay`, `deadline` and `debounce`. The main suite runs it on ours, and `tests/std`
// on those of `@std/async` too. Each case runs with a FakeClock installed, and ends 100 ms in.

import { FakeClock } from "@tickwheel/tickwheel/testing";
import { follow, never } from "./setup.ts";

const after = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
const failAfter = (ms) => after(ms).then(() => Promise.reject("failure"));
const abortedBefore = () => ({ signal: AbortSignal.abort("reason") });

function abortedAt(ms) {
  const controller = new AbortController();
  setTimeout(() => controller.abort("reason"), ms);
  return { signal: controller.signal };
}

/** Runs `steps` on a debounced function, and gives the calls that came through. */
const debounced = (steps, options) => async ({ debounce }) => {
  const calls = [];
  const fn = debounce(
    function (...args) {
      calls.push(`${args}:${performance.now()}:${this === fn}:${fn.pending}`);
    },
    10,
    options?.(),
  );
  await steps(fn, calls);
  await after(50 - performance.now());
  return `[${calls.join(" ")}]`;
};

const debounceWith = (ms, options) => ({ debounce }) =>
  new Promise((resolve) => debounce(resolve, ms, options)("called"));

export const CASES = [
  ...[[10, 10], [0, 0], [-5, 0], [-Infinity, 0], [NaN, 0], [undefined, 0], ["7", 7]].map((
    [ms, time],
  ) => [`delay(${ms})`, ({ delay }) => delay(ms), `undefined@${time}`]),
  ...[2 ** 31, Number.MAX_SAFE_INTEGER, Number.MAX_VALUE, Infinity].map((ms) => [
    `delay(${ms}), aborted during`,
    ({ delay }) => delay(ms, abortedAt(90)),
    "reason@90",
  ]),
  ["delay, aborted before", ({ delay }) => delay(10, abortedBefore()), "reason@0"],
  ["delay, aborted after", ({ delay }) => delay(10, abortedAt(20)), "undefined@10"],
  ["delay, not persistent", ({ delay }) => delay(10, { persistent: false }), "undefined@10"],

  ...[
    [30, "value@20"],
    [10, "TimeoutError@10"],
    [0, "TimeoutError@0"],
    [-0.5, "TimeoutError@0"],
    [-1, "TypeError@0"],
    [-Infinity, "TypeError@0"],
    ...[NaN, undefined, 2 ** 31, Number.MAX_SAFE_INTEGER, Infinity].map((ms) => [ms, "value@20"]),
  ].map(([ms, expected]) => [
    `deadline(${ms}) on a promise of 20 ms`,
    ({ deadline }) => deadline(after(20, "value"), ms),
    expected,
  ]),
  ["deadline, rejected in time", ({ deadline }) => deadline(failAfter(5), 10), "failure@5"],
  ["deadline, rejected too late", ({ deadline }) => deadline(failAfter(20), 10), "TimeoutError@10"],
  ["deadline(0), resolved", ({ deadline }) => deadline(Promise.resolve("value"), 0), "value@0"],
  [
    "deadline, aborted before, on a resolved promise",
    ({ deadline }) => deadline(Promise.resolve("value"), 10, abortedBefore()),
    "reason@0",
  ],
  [
    "deadline, aborted before, on a promise that rejects later",
    ({ deadline }) => deadline(failAfter(5), 10, abortedBefore()),
    "reason@0",
  ],
  ...[10, Infinity].map((ms) => [
    `deadline(${ms}), aborted during`,
    ({ deadline }) => deadline(never(), ms, abortedAt(5)),
    "reason@5",
  ]),
  [
    "deadline, aborted after",
    ({ deadline }) => deadline(after(5, "value"), 10, abortedAt(7)),
    "value@5",
  ],
  ["deadline, resolved and then aborted in one turn", ({ deadline }) => {
    const controller = new AbortController();
    const result = deadline(Promise.resolve("value"), 10, { signal: controller.signal });
    controller.abort("reason");
    return result;
  }, "value@0"],

  ["debounce(0)", debounceWith(0), "called@0"],
  ...[-1, 1.5, NaN, Infinity, "5"].map((
    ms,
  ) => [`debounce(${ms})`, debounceWith(ms), "RangeError@0"]),
  ["debounce, aborted before", debounceWith(10, abortedBefore()), "reason@0"],
  [
    "debounce, called twice",
    debounced(async (fn) => (fn(1), await after(6), fn(2, 3))),
    "[2,3:16:true:false]@50",
  ],
  [
    "debounce, flushed twice",
    debounced((fn, calls) => (fn(1), calls.push(fn.pending), fn.flush(), fn.flush())),
    "[true 1:0:true:false]@50",
  ],
  ["debounce, cleared", debounced((fn) => (fn(1), fn.clear(), fn.flush())), "[]@50"],
  ["debounce, aborted during", debounced((fn) => fn(1), () => abortedAt(5)), "[]@50"],
  [
    "debounce, called after an abort",
    debounced(async (fn) => (fn(1), await after(20), fn(2)), () => abortedAt(5)),
    "[2:30:true:false]@50",
  ],
];

export async function outcomeOf(start, functions) {
  const clock = new FakeClock();
  using _ = clock.install();
  const outcome = follow(clock, start(functions));
  await clock.advanceAsync(100);
  return outcome.text;
}
