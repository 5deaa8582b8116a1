import { checkFunction, refuse } from "../internal/helpers/check.ts";
import { Countdown } from "./countdown.ts";
import { LateCalls } from "./late_calls.ts";
import type { WaitOptions } from "./options.ts";

/** What {@linkcode debounce} returns. */
export interface DebouncedFunction<T extends unknown[]> {
  /** Starts the wait again, with these arguments. */
  (...args: T): void;
  /** Drops the waiting call. */
  clear(): void;
  /** Makes the waiting call now. */
  flush(): void;
  /** Whether a call is waiting. */
  readonly pending: boolean;
}

/**
 * Wraps `fn` so that it is called once calls have paused for `ms`, with the last one's arguments.
 * An abort drops the waiting call. A firing shutdown flushes it, and on a closed wheel each call
 * goes straight through. If `fn` is async, its rejection goes to the wheel's `onError`.
 *
 * @throws {RangeError} If `ms` is not a whole number of at least 0.
 * @throws The signal's reason, if it has already aborted.
 *
 * @example
 * ```ts
 * import { debounce } from "@tickwheel/tickwheel/async";
 * import assert from "node:assert/strict";
 *
 * const saved: string[] = [];
 * const save = debounce((text: string) => saved.push(text), 200);
 * save("h");
 * save("hi");
 * save.flush();
 * assert.deepEqual(saved, ["hi"]);
 * ```
 */
export function debounce<T extends unknown[]>(
  fn: (this: DebouncedFunction<T>, ...args: T) => void,
  ms: number,
  options: WaitOptions = {},
): DebouncedFunction<T> {
  checkFunction("fn", fn);
  if (!Number.isInteger(ms) || ms < 0) {
    refuse("'wait'", "a positive integer", ms, true); // worded as callers of `@std/async` know it
  }
  let waiting: T | undefined, lastContext: (<R>(run: () => R) => R) | undefined;
  const lateCalls = new LateCalls();
  const countdown = new Countdown(options, (cause) => {
    const args = waiting!, context = lastContext;
    waiting = lastContext = undefined;
    if (cause === "abort") return;
    const call = (): unknown => context ? context(() => apply(args)) : apply(args);
    if (cause === "shutdown") lateCalls.make(call);
    else call();
  });
  const { snapshot, onError } = countdown.wheel;
  countdown.signal?.throwIfAborted();

  /** Whoever brought the call about, nobody awaits it, so a rejection goes to the wheel. */
  function apply(args: T): unknown {
    const result: unknown = fn.apply(debounced, args);
    if (!onError || Object(result) !== result) return result;
    return Promise.resolve(result).catch((error) => onError(error, countdown.timer));
  }

  function debounced(...args: T): void {
    // An abort drops one call and no later ones, as in `@std/async`.
    if (countdown.signal?.aborted) {
      countdown.stop();
      countdown.signal = undefined;
    }
    lastContext = snapshot?.();
    waiting = args;
    countdown.start(ms);
  }
  debounced.clear = (): void => void countdown.end("abort");
  debounced.flush = (): void => {
    if (countdown.timer.pending) countdown.end("due");
  };
  debounced.pending = false;
  return Object.defineProperty(debounced, "pending", { get: () => countdown.timer.pending });
}
