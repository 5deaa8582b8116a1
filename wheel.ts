import type { Clock } from "./clock.ts";
import { Appointment, Schedule } from "./internal/calendar.ts";
import { checkChoice, checkFunction, checkLimit, checkObject, refuse } from "./internal/check.ts";
import { checkMissed, Interval } from "./internal/interval.ts";
import { Scheduler } from "./internal/scheduler.ts";
import { type Plan, TimerEntry } from "./internal/timer_entry.ts";
import type { EveryOptions, ShutdownOptions, WheelOptions, WheelStats } from "./options.ts";
import type { Timer, TimerCallback } from "./timer.ts";

/** @internal A wheel's insides, for the other entry points of this package. */
export let schedulerOf: (wheel: Wheel) => Scheduler;

/**
 * Any number of timers on one host timer. A timer never fires early. Timers fire in order of tick,
 * and within a tick in the order in which they were scheduled.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const clock = new FakeClock();
 * const wheel = new Wheel({ clock, tickMs: 5 });
 * const log: string[] = [];
 * wheel.after(7, (timer) => log.push(`${timer.data} at ${clock.now()}`), "timeout");
 * clock.advance(100);
 * assert.deepEqual(log, ["timeout at 10"]);
 * ```
 */
export class Wheel implements Disposable {
  readonly #scheduler: Scheduler;

  static {
    schedulerOf = (wheel) => wheel.#scheduler;
  }

  /**
   * Makes an empty wheel. It holds no host timer until it has work.
   *
   * @throws {TypeError | RangeError} If an option is not valid.
   */
  constructor(options: WheelOptions = {}) {
    this.#scheduler = new Scheduler(options);
  }

  /** The wheel's source of time. */
  get clock(): Clock {
    return this.#scheduler.clock;
  }

  /** How many timers are pending. */
  get size(): number {
    return this.#scheduler.counters.pending;
  }

  /** Whether the wheel has been shut down. */
  get closed(): boolean {
    return this.#scheduler.closedBy !== undefined;
  }

  /**
   * Calls `callback` once, on the first tick at or after `ms` from now.
   *
   * @param ms Any number up to `Infinity`. A negative delay is 0.
   * @param data Becomes `timer.data`, so that the callback need not be a closure.
   * @throws {TypeError | RangeError} If an argument is not valid, or `ms` is over `maxDelayMs`.
   * @throws {WheelFullError} If `maxPending` timers are pending.
   * @throws {WheelClosedError} After a cancelling shutdown.
   */
  after<T = undefined>(ms: number, callback: TimerCallback<T>, data?: T): Timer<T> {
    return this.#start(this.#create(callback, data), this.#scheduler.checkDelay(ms));
  }

  /**
   * Calls `callback` once, when the wall clock has reached `date`. If the wall clock jumps past the
   * date, the call comes within a minute. It throws as {@linkcode Wheel.after} does.
   *
   * @example
   * ```ts
   * import { Wheel } from "@tickwheel/tickwheel";
   *
   * using expiry = new Wheel().at(new Date("2100-01-01T00:00Z"), () => console.log("expired"));
   * ```
   */
  at<T = undefined>(date: Date, callback: TimerCallback<T>, data?: T): Timer<T> {
    return this.#start(this.#create(callback, data), new Appointment(this.#scheduler, date));
  }

  /**
   * Makes a stopped timer, for `reset(ms)` to start.
   *
   * @throws {TypeError} If `callback` is not a function.
   */
  timer<T = undefined>(callback: TimerCallback<T>, data?: T): Timer<T> {
    return this.#create(callback, data);
  }

  /**
   * Calls `callback` every `ms`, without drift. A period of 0 means each tick. It throws as
   * {@linkcode Wheel.after} does.
   *
   * @example
   * ```ts
   * import { Wheel } from "@tickwheel/tickwheel";
   *
   * using heartbeat = new Wheel().every(15_000, () => console.log("ping"), { count: 4 });
   * ```
   */
  every(ms: number, callback: TimerCallback<undefined>, options: EveryOptions = {}): Timer {
    const { count = Infinity, missed } = checkObject("options", options);
    const period = this.#scheduler.checkDelay(ms);
    const plan = new Interval(period, checkLimit("count", count, 0), checkMissed(missed));
    return this.#start(this.#create(callback), plan);
  }

  /**
   * Calls `callback` at each date that `next` gives. Dates missed in a stall fire once in all. It
   * throws as {@linkcode Wheel.after} does.
   *
   * @param next First gets the present time. After each callback it gets the date that fired, and
   * must return a later one, or `null` to end the timer. If it throws or breaks that rule, the timer
   * ends and the error is handled as a callback's is.
   *
   * @example On the hour
   * ```ts
   * import { Wheel } from "@tickwheel/tickwheel";
   *
   * const HOUR = 3_600_000;
   * const nextHour = (previous: Date) => new Date((Math.floor(+previous / HOUR) + 1) * HOUR);
   * using chime = new Wheel().schedule(nextHour, () => console.log("bong"));
   * ```
   */
  schedule(next: (previous: Date) => Date | null, callback: TimerCallback<undefined>): Timer {
    const timer = this.#create(callback);
    return this.#start(timer, new Schedule(this.#scheduler, checkFunction("next", next)));
  }

  /** The pending timers, in firing order. It sorts them, so keep it off hot paths. */
  timers(): Timer<unknown>[] {
    return this.#scheduler.timers();
  }

  /** A snapshot of the wheel's counters. */
  stats(): WheelStats {
    return { ...this.#scheduler.counters };
  }

  /**
   * Closes the wheel, and returns the timers that it stopped without firing. Repeating timers are
   * always among those. Later calls do nothing and return an empty list.
   *
   * With `"fire"`, each pending one-shot timer fires now, in order, with the reason `"shutdown"`.
   * One scheduled later fires at the next wake-up, unless a shutdown callback schedules it: then it
   * stays stopped. With `"cancel"`, nothing fires and later scheduling throws.
   *
   * @throws What the callbacks threw, after all have run, if the wheel has no `onError`.
   *
   * @example
   * ```ts
   * import { Wheel } from "@tickwheel/tickwheel";
   * import assert from "node:assert/strict";
   *
   * const wheel = new Wheel();
   * const statuses: number[] = [];
   * wheel.after(30_000, (_, reason) => statuses.push(reason === "due" ? 504 : 503));
   * wheel.shutdown();
   * assert.deepEqual(statuses, [503]);
   * ```
   */
  shutdown(options: ShutdownOptions = {}): Timer<unknown>[] {
    const { pending = "fire" } = checkObject("options", options);
    return this.#scheduler.shutdown(checkChoice("pending", pending, ["fire", "cancel"]));
  }

  /** The same as `shutdown()`: pending one-shot timers fire. */
  [Symbol.dispose](): void {
    this.shutdown();
  }

  #create<T>(callback: TimerCallback<T>, data?: T): TimerEntry<T> {
    const lane = this.#scheduler.lastDriver.refed;
    // `data` may be left out for the sake of T = undefined.
    return new TimerEntry(lane, checkFunction("callback", callback), data as T);
  }

  #start<T>(timer: TimerEntry<T>, plan: Plan | number): Timer<T> {
    this.#scheduler.arm(timer, plan);
    return timer;
  }
}

/** @internal Checks the `wheel` argument of a function in another entry point. */
export function checkWheel(wheel: Wheel): Wheel {
  return wheel instanceof Wheel ? wheel : refuse("wheel", "a Wheel", wheel);
}
