import { refuse } from "../internal/helpers/check.ts";
import { Countdown, type Ending } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";

/** Options for {@linkcode deadline}, under the name that they have in `@std/async`. */
export type DeadlineOptions = WaitOptions;

/**
 * Settles as `promise` does, unless `ms` passes first. Either way it then frees its timer and its
 * listener. As in `@std/async`, `NaN` and anything from `Number.MAX_SAFE_INTEGER` up mean no
 * deadline.
 *
 * @throws {DOMException} Named `TimeoutError`, if the time runs out.
 * @throws {TypeError} If `ms` is -1 or less.
 * @throws The signal's reason if it aborts, or a `WheelClosedError` if the wheel shuts down.
 *
 * @example
 * ```ts
 * import { deadline } from "@tickwheel/tickwheel/async";
 * import assert from "node:assert/strict";
 *
 * await assert.rejects(deadline(new Promise(() => {}), 1), { name: "TimeoutError" });
 * ```
 */
export function deadline<T>(
  promise: Promise<T>,
  ms: number,
  options: WaitOptions = {},
): Promise<T> {
  return new Promise((resolve, reject) => {
    const race: Race<T> = { resolve, reject, countdown: undefined };
    try {
      race.countdown = new Countdown(options, giveUp, "timeout", race);
      if (ms <= -1) refuse("ms", "at least 0", ms);
      race.countdown.start(ms < Number.MAX_SAFE_INTEGER ? Number(ms) : null);
    } finally {
      enter(promise, race); // even with no wait, its rejection must not be an unhandled one
    }
  });
}

/** All that the awaited promise holds on to. It is emptied at the end, since that may live on. */
interface Race<T> {
  resolve: ((value: T) => void) | undefined;
  reject: ((error: unknown) => void) | undefined;
  countdown: Countdown<Race<T>> | undefined;
}

// A function of its own, so that these closures capture the race and nothing else.
function enter<T>(promise: Promise<T>, race: Race<T>): void {
  Promise.resolve(promise).then(
    (value) => {
      race.resolve?.(value);
      finish(race);
    },
    (error) => {
      race.reject?.(error);
      finish(race);
    },
  );
}

/**
 * It waits for a microtask, so that a promise which settled just before still wins. The error is made
 * in the next, which gives it the stack of the functions that await the deadline or have returned it.
 */
function giveUp<T>(ending: Ending, countdown: Countdown<Race<T>>): void {
  const race = countdown.data;
  const { resolve, reject } = race;
  Promise.resolve()
    .then(() => finish(race))
    .then(() => reject!(countdown.reasonFor(ending)) as never)
    .then(resolve); // too late to resolve anything, but V8 follows it to find that stack
}

function finish<T>(race: Race<T>): void {
  race.countdown?.stop();
  race.resolve = undefined;
  race.reject = undefined;
  race.countdown = undefined;
}
