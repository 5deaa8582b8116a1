import type { InContext } from "../internal/helpers/builtins.ts";
import { Chains } from "../internal/helpers/chains.ts";
import { checkDelay, checkFunction, isThenable, refuse } from "../internal/helpers/check.ts";
import type { Timer } from "../mod.ts";
import { Countdown, type Ending } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";
import { addWork, removeWork, trackCall, trackWork, type WaitingCall, workOn } from "./work.ts";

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
 * A stop by `shutdownOnSignal` flushes the waiting call while `options.wheel` is still open, and
 * waits for each call that is running. Return the promise from `fn`, so that the stop can see it.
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

  const isAsync = isDeclaredAsync(fn);
  const work = workOn(wheel);
  const waitingCall: WaitingCall = {
    kind: "waiting call",
    timer,
    flush: flushForStop,
    older: undefined,
    newer: undefined,
  };
  /** The arguments and the async context of the last call, while it is waiting. */
  let waitingArgs: T | undefined;
  let waitingContext: InContext | undefined;
  /** The promise of the latest call, if that was async. */
  let lastCall: Promise<unknown> | undefined;
  let chains: Chains | undefined;
  let inClosedCall = false;

  function dropWaiting(): void {
    waitingArgs = undefined;
    waitingContext = undefined;
    countdown.stop();
    maxWaitTimer?.stop();
    removeWork(work, waitingCall);
  }

  /** Ends the wait, and runs `action` with the arguments and in the context of its last call. */
  function takeWaiting(action: (args: T) => void): void {
    const args = waitingArgs!;
    const context = waitingContext;
    dropWaiting();
    if (context) context(() => action(args));
    else action(args);
  }

  function waitEnded(ending: Ending): void {
    if (ending === "abort") return dropWaiting();
    takeWaiting((args) => {
      try {
        if (ending === "shutdown") callOnClosedWheel(args);
        else call(args);
      } catch (error) {
        // The wheel would report it in the context of the first call, or end the process in the
        // middle of a stop. Nor may it get what `onError` throws, which it would give to `onError`.
        const isForWheel = wheel.onError ? !wheel.snapshot : work.stops.length === 0;
        if (isForWheel) throw error;
        trackCall(work, new Promise((resolve) => resolve(report(error))));
      }
    });
  }

  /** A save that a stop brings forward must not overtake the one before it. */
  function flushForStop(): unknown {
    if (lastCall) return lastCall.then(flushIfWaiting, flushIfWaiting);
    flushIfWaiting();
  }

  function flushIfWaiting(): void {
    if (!timer.pending) return;
    takeWaiting((args) => {
      try {
        call(args);
      } catch (error) {
        report(error);
      }
    });
  }

  /** Whoever brought the call about, nobody awaits it, so a rejection goes to the wheel. */
  function call(args: T): void {
    const result: unknown = fn.apply(debounced, args);
    if (!isThenable(result)) return;
    lastCall = wheel.onError ? Promise.resolve(result).catch(report) : Promise.resolve(result);
    // The program cannot have handled the promise of our `catch`, or that of an async function.
    if (wheel.onError || isAsync) trackWork(work, "debounced call", lastCall);
    else trackCall(work, lastCall);
  }

  function report(error: unknown): void {
    if (!wheel.onError) throw error;
    return wheel.onError(error, timer);
  }

  /** Nothing waits there, so a function that calls itself would never end. */
  function callOnClosedWheel(args: T): void {
    chains ??= new Chains(MAX_CALLS_PER_TURN);
    const cause = !inClosedCall && chains.admit();
    if (!cause) return;
    inClosedCall = true;
    try {
      chains.run(cause, () => call(args));
    } finally {
      inClosedCall = false;
    }
  }

  function debounced(...args: T): void {
    // An abort drops one call and no later ones, as in `@std/async`.
    if (countdown.signal?.aborted) {
      dropWaiting();
      countdown.signal = undefined;
    }
    if (wheel.closed) {
      dropWaiting();
      return callOnClosedWheel(args);
    }
    const context = wheel.snapshot?.call(undefined);
    const wasWaiting = timer.pending ? timer.reset(ms) : countdown.start(ms);
    if (waitingArgs === undefined) addWork(work, waitingCall);
    waitingArgs = args;
    waitingContext = context;
    if (!wasWaiting && maxWaitTimer) startMaxWait(maxWaitTimer);
  }

  /** If the wheel has no room for it, the call is refused whole. */
  function startMaxWait(maxWaitTimer: Timer): void {
    try {
      maxWaitTimer.reset(maxWaitMs);
    } catch (error) {
      dropWaiting();
      throw error;
    }
  }

  debounced.clear = dropWaiting;
  debounced.flush = (): void => {
    if (timer.pending) takeWaiting(call);
  };
  debounced.pending = false;
  return Object.defineProperty(debounced, "pending", { get: () => timer.pending });
}

/** A proxy or a wrapper may have the class of an async function, but has not its text. */
function isDeclaredAsync(fn: object): boolean {
  return fn.constructor?.name === "AsyncFunction" &&
    /^async\b/.test(Function.prototype.toString.call(fn));
}
