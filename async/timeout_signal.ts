import { checkDelay } from "../internal/check.ts";
import { Countdown } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";

/** What {@linkcode timeoutSignal} returns. Disposing of it stops it. */
export interface TimeoutSignal extends Disposable {
  /** Aborts when the time runs out, the parent aborts or the wheel shuts down. */
  readonly signal: AbortSignal;
  /**
   * Starts the time again, by default with the last delay, and returns whether it was running. It
   * does nothing once the signal has aborted.
   */
  reset(ms?: number): boolean;
  /** Frees the timer and lets go of the parent. Returns whether the time was running. */
  stop(): boolean;
}

/**
 * Like `AbortSignal.timeout`, but it can be stopped and reset. The signal's reason is a
 * `DOMException` named `TimeoutError`, the reason of the parent `options.signal`, or a
 * `WheelClosedError`.
 *
 * @throws As `Wheel.after` does, except on a closed wheel.
 *
 * @example A download that may be slow but not silent
 * ```ts
 * import { timeoutSignal } from "@tickwheel/tickwheel/async";
 *
 * async function countBytes(url: string): Promise<number> {
 *   using timeout = timeoutSignal(5000);
 *   let bytes = 0;
 *   for await (const chunk of (await fetch(url, { signal: timeout.signal })).body ?? []) {
 *     bytes += chunk.length;
 *     timeout.reset();
 *   }
 *   return bytes;
 * }
 * ```
 */
export function timeoutSignal(ms: number, options: WaitOptions = {}): TimeoutSignal {
  const controller = new AbortController(), { signal } = controller;
  const countdown: Countdown = new Countdown(
    options,
    (cause) => controller.abort(countdown.reasonFor(cause)),
  );
  const stop = (): boolean => countdown.stop();
  const reset = (next = ms): boolean => {
    const wasPending = !signal.aborted && countdown.start(checkDelay("ms", next));
    ms = next;
    return wasPending;
  };
  countdown.start(checkDelay("ms", ms));
  return { signal, reset, stop, [Symbol.dispose]: stop };
}
