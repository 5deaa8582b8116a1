import type { InContext } from "../internal/helpers/builtins.ts";
import { Chains } from "../internal/helpers/chains.ts";
import { checkDelay, checkFunction, isThenable, refuse } from "../internal/helpers/check.ts";
import type { Timer } from "../mod.ts";
import { type Cause, Countdown } from "./countdown.ts";
import { reportLateCall } from "./late_calls.ts";
import type { WaitOptions } from "./options.ts";

/**
 * On a closed wheel a call takes no turn of the event loop, so an ordinary loop makes many in one.
 * Only far more than that are taken for a loop that the function itself keeps waking.
 */
const MAX_CALLS_PER_TURN = 10_000;

/** Options for {@linkcode debounce}. */
export interface DebounceOptions extends WaitOptions {
  /**
   * The function is called, with the latest arguments, at most this long after the first call that
   * is still waiting. The next call begins a new wait. Default: `Infinity`.
   */
  maxWaitMs?: number;
}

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
 * @throws {TypeError | RangeError} If an option is not valid.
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
  options: DebounceOptions = {},
): DebouncedFunction<T> {
  checkFunction("fn", fn);
  if (!Number.isInteger(ms) || ms < 0) {
    refuse("'wait'", "a positive integer", ms, true); // worded as callers of `@std/async` know it
  }
  const countdown = new Countdown(options, waitEnded);
  const { wheel, timer } = countdown;
  const maxWaitTimer = options.maxWaitMs === undefined || options.maxWaitMs === Infinity
    ? undefined
    : wheel.timer((_, reason) => countdown.end(reason));
  const maxWaitMs = maxWaitTimer && checkDelay("maxWaitMs", options.maxWaitMs, wheel.maxDelayMs);
  countdown.signal?.throwIfAborted();

  /** The arguments and the async context of the last call, while it is waiting. */
  let waitingArgs: T | undefined;
  let waitingContext: InContext | undefined;
  let chains: Chains | undefined;
  let inClosedCall = false;

  /** Ends the wait, and returns the way to run something in the context of its last call. */
  function takeWaiting(): (action: (args: T) => unknown) => unknown {
    const args = waitingArgs!;
    const context = waitingContext;
    waitingArgs = undefined;
    waitingContext = undefined;
    countdown.stop();
    maxWaitTimer?.stop();
    return (action) => context ? context(() => action(args)) : action(args);
  }

  function waitEnded(cause: Cause): unknown {
    const inLastContext = takeWaiting();
    if (cause === "abort") return;
    return inLastContext((args) => {
      try {
        return cause === "shutdown" ? callOnClosedWheel(args) : call(args);
      } catch (error) {
        if (!wheel.onError || !wheel.snapshot) throw error;
        // Here, since the timer has the context of the first call. If `onError` throws, that must
        // not go to the wheel, which would give it to `onError` again.
        void new Promise(() => report(error));
      }
    });
  }

  /** Whoever brought the call about, nobody awaits it, so a rejection goes to the wheel. */
  function call(args: T): unknown {
    const result: unknown = fn.apply(debounced, args);
    return wheel.onError && isThenable(result) ? Promise.resolve(result).catch(report) : result;
  }

  function report(error: unknown): void {
    wheel.onError!(error, timer);
  }

  /** Nothing waits there, so a function that calls itself would never end. */
  function callOnClosedWheel(args: T): unknown {
    chains ??= new Chains(MAX_CALLS_PER_TURN);
    const cause = !inClosedCall && chains.admit();
    if (!cause) return;
    inClosedCall = true;
    try {
      return chains.run(cause, () => call(args));
    } finally {
      inClosedCall = false;
    }
  }

  function debounced(...args: T): void {
    // An abort drops one call and no later ones, as in `@std/async`.
    if (countdown.signal?.aborted) {
      takeWaiting();
      countdown.signal = undefined;
    }
    if (wheel.closed) {
      takeWaiting();
      const result = callOnClosedWheel(args);
      if (isThenable(result)) reportLateCall(wheel, result);
      return;
    }
    const context = wheel.snapshot?.call(undefined);
    const wasWaiting = countdown.start(ms);
    waitingArgs = args;
    waitingContext = context;
    if (!wasWaiting && maxWaitTimer) startMaxWait(maxWaitTimer);
  }

  /** If the wheel has no room for it, the call is refused whole. */
  function startMaxWait(maxWaitTimer: Timer): void {
    try {
      maxWaitTimer.reset(maxWaitMs);
    } catch (error) {
      takeWaiting();
      throw error;
    }
  }

  debounced.clear = (): void => void takeWaiting();
  debounced.flush = (): void => {
    if (timer.pending) takeWaiting()(call);
  };
  debounced.pending = false;
  return Object.defineProperty(debounced, "pending", { get: () => timer.pending });
}
