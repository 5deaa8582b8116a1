import { refuse } from "../internal/check.ts";
import { Countdown } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";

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
    const countdown: Countdown = new Countdown(options, (cause) => {
      // A microtask later, so that a promise which settled just before still wins.
      Promise.resolve().then(() => reject(countdown.reasonFor(cause)));
    });
    try {
      if (ms <= -1) refuse("ms", "at least 0", ms);
      countdown.start(ms < Number.MAX_SAFE_INTEGER ? Number(ms) : null);
    } finally {
      // Even if there is to be no wait, the promise's rejection must not be an unhandled one.
      Promise.resolve(promise).then(
        (value) => (countdown.stop(), resolve(value)),
        (error) => (countdown.stop(), reject(error)),
      );
    }
  });
}
