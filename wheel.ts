import type { Clock } from "./clock.ts";
import { Appointment, type NextDate, Schedule } from "./internal/plans/calendar.ts";
import {
  checkBoolean,
  checkChoice,
  checkFinite,
  checkFunction,
  checkLimit,
  checkMethods,
  checkObject,
} from "./internal/helpers/check.ts";
import { Grid } from "./internal/helpers/grid.ts";
import { SHUTDOWN_RESULTS } from "./internal/helpers/keys.ts";
import { present } from "./internal/helpers/protocols.ts";
import { Rules } from "./internal/wheel/rules.ts";
import { MIN_TICK_MS } from "./internal/kernel/ticks.ts";
import { TimerHandle } from "./internal/wheel/timer_handle.ts";
import type {
  EveryOptions,
  Instant,
  ShutdownOptions,
  WheelOptions,
  WheelStats,
} from "./options.ts";
import { systemClock } from "./system_clock.ts";
import type { Timer, TimerCallback } from "./timer.ts";

/** @internal A wheel's insides, for `assertWheelValid`. */
export let rulesOf: (wheel: Wheel) => Rules;

/**
 * Any number of timers on one host timer. A timer never fires early. Timers fire in order of tick,
 * and within a tick in the order in which they were scheduled, unless the wheel is `coarse`.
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
  readonly #rules: Rules;

  static {
    rulesOf = (wheel) => wheel.#rules;
  }

  /**
   * Makes an empty wheel. It holds no host timer until it has work.
   *
   * @throws {TypeError | RangeError} If an option is not valid.
   */
  constructor(options: WheelOptions = {}) {
    const {
      clock = systemClock,
      tickMs = 1,
      maxDelayMs = Infinity,
      maxPending = 10_000_000,
      maxBatch = 10_000,
      coarse = false,
      linger = false,
      onError,
      snapshot,
    } = checkObject("options", options);
    this.#rules = new Rules({
      clock: checkMethods("clock", clock, "now", "wallNow", "createAlarm"),
      tickMs: checkFinite("tickMs", tickMs, MIN_TICK_MS),
      maxDelayMs: checkLimit("maxDelayMs", maxDelayMs, 0, checkFinite),
      maxPending: checkLimit("maxPending", maxPending, 1),
      maxBatch: checkLimit("maxBatch", maxBatch, 1),
      coarse: checkBoolean("coarse", coarse),
      linger: checkBoolean("linger", linger),
      onError: onError === undefined ? onError : checkFunction("onError", onError),
      snapshot: snapshot === undefined ? snapshot : checkFunction("snapshot", snapshot),
    });
  }

  /** The wheel's source of time. */
  get clock(): Clock {
    return this.#rules.settings.clock;
  }

  /** The wheel's resolution. */
  get tickMs(): number {
    return this.#rules.settings.tickMs;
  }

  /** The longest delay that the wheel accepts. */
  get maxDelayMs(): number {
    return this.#rules.settings.maxDelayMs;
  }

  /** The option as it was given, for code that runs callbacks of its own on the wheel's behalf. */
  get snapshot(): WheelOptions["snapshot"] {
    return this.#rules.settings.snapshot;
  }

  /** The option as it was given, for code that runs callbacks of its own on the wheel's behalf. */
  get onError(): WheelOptions["onError"] {
    return this.#rules.settings.onError;
  }

  /** How many timers are pending. */
  get size(): number {
    return this.#rules.stats.pending;
  }

  /** Whether the wheel has been shut down. */
  get closed(): boolean {
    return this.#rules.closedBy !== undefined;
  }

  /**
   * Calls `callback` once, on the first tick at or after `ms` from now. `ms` is any number up to
   * `Infinity`, and a negative one is 0. `data` becomes `timer.data`, so that the callback need not
   * be a closure. It throws for a bad argument, and on a wheel that is full or has been cancelled.
   *
   * @throws {TypeError | RangeError} If an argument is not valid, or `ms` is over `maxDelayMs`.
   * @throws {WheelFullError} If `maxPending` timers are pending.
   * @throws {WheelClosedError} After a cancelling shutdown.
   */
  after<T = undefined>(
    ms: number,
    callback: TimerCallback<T>,
    ...data: [data: T] | (undefined extends T ? [] : never)
  ): Timer<T>;
  /**
   * The same, for a callback whose type needs `data` in a call that gives none.
   *
   * @deprecated Pass the `data` that the callback needs.
   */
  after<T = undefined>(ms: number, callback: TimerCallback<T>, data?: T): Timer<T>;
  after<T>(ms: number, callback: TimerCallback<T>, data?: T): Timer<T> {
    const rules = this.#rules;
    checkFunction("callback", callback);
    const delay = rules.checkDelay(ms);
    // The timer is made last, since V8 needs no write barrier to link an object that is brand new.
    const driver = rules.driverInForce();
    const timer = new TimerHandle(driver.group, callback, data);
    if (rules.admitsFreely) driver.start(timer, delay);
    else rules.arm(timer, delay);
    return timer;
  }

  /**
   * Calls `callback` once, when the wall clock has reached `date`. If the wall clock jumps past the
   * date, the call comes within a minute, since the wheel looks at that clock every 30 s. It throws
   * as {@linkcode Wheel.after} does.
   *
   * @example
   * ```ts
   * import { Wheel } from "@tickwheel/tickwheel";
   *
   * using expiry = new Wheel().at(new Date("2100-01-01T00:00Z"), () => console.log("expired"));
   * ```
   */
  at<T = undefined>(
    date: Instant,
    callback: TimerCallback<T>,
    ...data: [data: T] | (undefined extends T ? [] : never)
  ): Timer<T>;
  /**
   * The same, for a callback whose type needs `data` in a call that gives none.
   *
   * @deprecated Pass the `data` that the callback needs.
   */
  at<T = undefined>(date: Date, callback: TimerCallback<T>, data?: T): Timer<T>;
  at<T>(date: Instant, callback: TimerCallback<T>, data?: T): Timer<T> {
    const timer = this.#create(callback, data);
    this.#rules.arm(timer, new Appointment(date, this.#rules.settings));
    return timer;
  }

  /**
   * Makes a stopped timer, for `reset(ms)` to start.
   *
   * @throws {TypeError} If `callback` is not a function.
   */
  timer<T = undefined>(
    callback: TimerCallback<T>,
    ...data: [data: T] | (undefined extends T ? [] : never)
  ): Timer<T>;
  /**
   * The same, for a callback whose type needs `data` in a call that gives none.
   *
   * @deprecated Pass the `data` that the callback needs.
   */
  timer<T = undefined>(callback: TimerCallback<T>, data?: T): Timer<T>;
  timer<T>(callback: TimerCallback<T>, data?: T): Timer<T> {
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
  every<T>(
    ms: number,
    callback: TimerCallback<T>,
    options: EveryOptions<T> & { data: T },
  ): Timer<T>;
  /** Calls `callback` every `ms`, with no `data`. */
  every(ms: number, callback: TimerCallback<undefined>, options?: EveryOptions): Timer;
  /**
   * The same, for a callback whose type needs `data` in a call that gives none.
   *
   * @deprecated Pass the `data` that the callback needs.
   */
  every<T = undefined>(ms: number, callback: TimerCallback<T>, options?: EveryOptions<T>): Timer<T>;
  every<T>(ms: number, callback: TimerCallback<T>, options: EveryOptions<T> = {}): Timer<T> {
    const { count = Infinity, missed = "skip", immediate = false, data } = checkObject(
      "options",
      options,
    );
    const plan = new Grid(this.#rules.checkDelay(ms), {
      count: checkLimit("count", count, 0),
      missed: checkChoice("missed", missed, ["skip", "burst", "delay"]),
      scale: this.#rules.scale,
    }, checkBoolean("immediate", immediate));
    const timer = this.#create(callback, data);
    this.#rules.arm(timer, plan);
    return timer;
  }

  /**
   * Calls `callback` at each date that `next` gives. It throws as {@linkcode Wheel.after} does.
   *
   * `next` first gets the present time. After each callback it gets the date that fired, and must
   * return a later one, or `null` or `undefined` to end the timer. If it throws or breaks that rule,
   * the timer ends and the error is handled as a callback's is. `undefined` as the very first result
   * is a `TypeError`.
   *
   * Dates that were missed in a stall fire once in all. The wheel asks `next` for the first 50 of them
   * one by one, which keeps a rhythm such as "a day after the last". Then it gives the present time.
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
  schedule(next: (previous: Date) => Date | null, callback: TimerCallback<undefined>): Timer;
  /** Calls `callback` at each date or instant that `next` gives. `data` becomes `timer.data`. */
  schedule<T = undefined>(
    next: (previous: Date) => Instant | null | undefined,
    callback: TimerCallback<T>,
    ...data: [data: T] | (undefined extends T ? [] : never)
  ): Timer<T>;
  /** The first overload again, since `Parameters` sees only the last. */
  schedule(next: (previous: Date) => Date | null, callback: TimerCallback<undefined>): Timer;
  schedule<T>(next: NextDate, callback: TimerCallback<T>, data?: T): Timer<T> {
    const timer = this.#create(callback, data);
    const plan = new Schedule(checkFunction("next", next), this.#rules.settings);
    this.#rules.arm(timer, plan.begin());
    return timer;
  }

  /** The pending timers, in firing order. It sorts them, so keep it off hot paths. */
  timers(): Timer<unknown>[] {
    return this.#rules.timers();
  }

  /** A snapshot of the wheel's counters. */
  stats(): WheelStats {
    return { ...this.#rules.stats };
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
    return this.#rules.shutdown(checkChoice("pending", pending, ["fire", "cancel"]));
  }

  /**
   * Calls `listener` at the end of the shutdown, with its kind. This is for code that waits on the
   * wheel with no timer pending. A closed wheel never calls the listener.
   *
   * @returns A function that removes the listener.
   *
   * @throws {TypeError} If `listener` is not a function.
   */
  onShutdown(listener: (pending: "fire" | "cancel") => void): () => void {
    // Bound, so that a function can listen twice and be taken back once.
    const { listeners } = this.#rules;
    const own = checkFunction("listener", listener).bind(undefined);
    if (!this.closed) listeners.add(own);
    return () => void listeners.delete(own);
  }

  /** The same as `shutdown()`: pending one-shot timers fire. */
  [Symbol.dispose](): void {
    this.shutdown();
  }

  /**
   * For `unfinishedCallbacks`.
   *
   * @internal
   * @ignore
   */
  get [SHUTDOWN_RESULTS](): unknown[] {
    return this.#rules.callbacks.results;
  }

  #create<T>(callback: TimerCallback<T>, data?: T): TimerHandle<T> {
    const { group } = this.#rules.lastDriver;
    return new TimerHandle(group, checkFunction("callback", callback), data);
  }
}

present(Wheel.prototype, "Wheel", ["size", "tickMs", "closed"]);
