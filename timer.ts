/** Why a callback runs: its time has come, or the wheel is shutting down. */
export type FireReason = "due" | "shutdown";

/** What a timer calls. One function can serve all timers, by reading `timer.data`. */
export type TimerCallback<T> = (timer: Timer<T>, reason: FireReason) => unknown;

/**
 * The handle of a timer. Disposing of it stops it.
 *
 * @example An idle timeout that each message puts off
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const clock = new FakeClock();
 * using idle = new Wheel({ clock }).after(1000, (_, reason) => {
 *   if (reason === "due") console.log("idle"); // a shutdown fires the timer too
 * });
 * clock.advance(600);
 * idle.reset();
 * assert.equal(idle.deadline, 1600);
 * ```
 */
export interface Timer<T = undefined> extends Disposable {
  /** Stops the timer. Returns true only if this call prevented a firing. */
  stop(): boolean;
  /**
   * Schedules the timer anew, whether it was pending, fired or stopped. Returns true if it was
   * pending. A timer from `every` starts its period and its count again. One from `schedule` goes
   * on with its dates, after a firing in `ms` if that is given. Without `ms`, its `next` gets the
   * present time, or the date that last fired if the wall clock has gone back to before that.
   *
   * @param ms The new delay. Default: the last one.
   * @throws {TypeError} If `ms` is left out and the timer has never had a delay. For other errors,
   * see {@linkcode Wheel.after}.
   */
  reset(ms?: number): boolean;
  /** Lets the timer keep the process alive while it is pending, as a new timer does. */
  ref(): this;
  /** Lets the process exit while the timer is pending. This lasts across resets. */
  unref(): this;
  /** Whether the timer is waiting to fire. */
  readonly pending: boolean;
  /** The tick boundary it is or was last due at, on the clock's scale. `Infinity` if never set. */
  readonly deadline: number;
  /** The value given when the timer was made. */
  readonly data: T;
}
