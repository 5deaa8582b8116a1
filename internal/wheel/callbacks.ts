import type { WheelOptions, WheelStats } from "../../options.ts";
import type { FireReason, TimerCallback } from "../../timer.ts";
import { type Cause, Chains } from "../helpers/chains.ts";
import { isThenable } from "../helpers/check.ts";
import type { Results } from "../helpers/keys.ts";
import { type BoundCallback, callbackOf, type TimerHandle } from "./timer_handle.ts";

/** Runs users' code on behalf of timers, so that its failure harms no other timer. */
export class Callbacks {
  /** What each callback is told: `"shutdown"` once the wheel has closed. */
  reason: FireReason = "due";
  readonly chains: Chains = new Chains();
  readonly results: Results = [];
  /** What caused each timer that was set after the shutdown. */
  readonly #causes = new WeakMap<TimerHandle, Cause>();
  readonly #stats: WheelStats;
  readonly #onError: WheelOptions["onError"];
  #errors: unknown[] = [];
  #inShutdownCallback = false;

  constructor(stats: WheelStats, onError: WheelOptions["onError"]) {
    this.#stats = stats;
    this.#onError = onError;
  }

  /** Whether a timer that is being set on the closed wheel may fire, or would go on a chain. */
  admitLate(timer: TimerHandle): boolean {
    const cause = this.#inShutdownCallback ? undefined : this.chains.admit();
    if (cause) this.#causes.set(timer, cause);
    return cause !== undefined;
  }

  /** Runs a batch of calls, and returns the errors that nothing handled. */
  collectErrors(batch: () => void): unknown[] {
    const outer = this.#errors;
    const errors: unknown[] = [];
    this.#errors = errors;
    try {
      batch();
    } catch (error) {
      errors.push(error);
    }
    this.#errors = outer;
    return errors;
  }

  /** Calls the timer's own callback. */
  fire(timer: TimerHandle): unknown {
    this.#stats.fired++;
    return this.call(timer, this.reason === "due" ? callbackOf(timer) : this.#inChain(timer));
  }

  /**
   * Calls `action` as the timer's callback: in its async context, and with errors reported. Returns
   * its result, or the promise that watches over that. Only for use inside `collectErrors`.
   */
  call(timer: TimerHandle, action: TimerCallback<unknown>): unknown {
    const { callback } = timer;
    return typeof callback === "function"
      ? this.#guard(timer, action)
      : this.#guardIn(callback, timer, action);
  }

  #guard(timer: TimerHandle, action: TimerCallback<unknown>): unknown {
    this.#inShutdownCallback = this.reason === "shutdown";
    try {
      const result = action(timer, this.reason);
      return isThenable(result) ? this.#watch(result, timer) : result;
    } catch (error) {
      this.#report(error, timer);
    } finally {
      this.#inShutdownCallback = false;
    }
  }

  // The rest are apart from their callers, where a closure would cost each firing an allocation.

  #guardIn(
    { context }: BoundCallback,
    timer: TimerHandle,
    action: TimerCallback<unknown>,
  ): unknown {
    return context(() => this.#guard(timer, action));
  }

  #inChain(timer: TimerHandle): TimerCallback<unknown> {
    const callback = callbackOf(timer);
    const cause = this.#causes.get(timer);
    return cause ? () => this.chains.run(cause, () => callback(timer, "shutdown")) : callback;
  }

  #watch(result: unknown, timer: TimerHandle): unknown {
    if (this.#onError) {
      result = Promise.resolve(result).catch((error) => this.#onError!(error, timer));
    }
    this.results.listener?.(result);
    return result;
  }

  #report(error: unknown, timer: TimerHandle): void {
    const onError = this.#onError;
    const unhandled = onError ? this.collectErrors(() => onError(error, timer)) : [error];
    this.#errors.push(...unhandled);
  }
}
