import { checkBoolean, checkDelay } from "../internal/helpers/check.ts";
import { disposable } from "../internal/helpers/protocols.ts";
import { Countdown, type Ending } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";

/** Options for {@linkcode timeoutSignal}. */
export interface TimeoutSignalOptions extends WaitOptions {
  /** If false, the process may exit first, as it may with `AbortSignal.timeout`. Default: true. */
  persistent?: boolean;
}

/** What {@linkcode timeoutSignal} returns. Disposing of it stops it. */
export interface TimeoutSignal extends Disposable {
  /** Aborts when the time runs out, the parent aborts or the wheel shuts down. */
  readonly signal: AbortSignal;
  /**
   * Starts the time again, by default with the last delay, and returns whether it was running. It
   * does nothing once the signal has aborted.
   */
  reset(ms?: number): boolean;
  /** Frees the timer and lets go of the parent, until a reset. Returns whether the time was running. */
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
export function timeoutSignal(ms: number, options: TimeoutSignalOptions = {}): TimeoutSignal {
  const controller = new AbortController();
  const { signal } = controller;
  const countdown = new Countdown(options, abort, "timeout", controller);
  const stop = (): boolean => countdown.stop();
  const reset = (next = ms): boolean => {
    const wasPending = !signal.aborted && countdown.start(checkDelay("ms", next));
    ms = next;
    return wasPending;
  };
  if (!checkBoolean("persistent", options.persistent ?? true)) countdown.timer.unref();
  countdown.start(checkDelay("ms", ms));
  return disposable({ signal, reset, stop }, stop);
}

function abort(ending: Ending, countdown: Countdown<AbortController>): void {
  countdown.data.abort(countdown.reasonFor(ending));
}
