import { type Clock, systemClock, timelineOf } from "../clock.ts";
import { WheelClosedError, WheelFullError } from "../errors.ts";
import type { WheelOptions, WheelStats } from "../options.ts";
import {
  checkDelay,
  checkFinite,
  checkFunction,
  checkLimit,
  checkObject,
  throwAll,
} from "./check.ts";
import { Driver } from "./driver.ts";
import { MIN_TICK_MS, TickScale } from "./ticks.ts";
import type { Plan, TimerEntry } from "./timer_entry.ts";

/** A wheel's rules: which timers it admits, how it calls them, and how it shuts down. */
export class Scheduler {
  declare readonly clock: Clock;
  declare readonly scale: TickScale;
  declare readonly maxDelayMs: number;
  declare readonly maxBatch: number;
  declare readonly maxPending: number;
  readonly #onError: WheelOptions["onError"];
  readonly counters: WheelStats = {
    pending: 0,
    fired: 0,
    stopped: 0,
    wakeups: 0,
    droppedTicks: 0,
    lagMs: 0,
    maxLagMs: 0,
  };
  /**
   * One for each timeline in use. There is a second only when a fake clock is installed or removed
   * while timers are pending: each of those stays on the timeline on which it was set.
   */
  drivers: Driver[];
  declare lastDriver: Driver;
  /** The kind of shutdown that there has been, if any. */
  closedBy: "fire" | "cancel" | undefined;
  /** Called at the end of a firing shutdown, for waiters that have no pending timer. */
  readonly shutdownListeners: Set<() => void> = new Set();
  #inShutdownCallback = false;
  #errors: unknown[] = [];

  constructor(options: WheelOptions) {
    const {
      clock = systemClock,
      tickMs = 1,
      maxDelayMs = Infinity,
      maxPending = 10_000_000,
      maxBatch = 10_000,
      onError,
    } = checkObject("options", options);
    this.clock = checkObject("clock", clock, "now", "wallNow", "createAlarm");
    this.scale = new TickScale(checkFinite("tickMs", tickMs, MIN_TICK_MS));
    this.maxDelayMs = checkLimit("maxDelayMs", maxDelayMs, 0, checkFinite);
    this.maxPending = checkLimit("maxPending", maxPending, 1);
    this.maxBatch = checkLimit("maxBatch", maxBatch, 1);
    this.#onError = onError === undefined ? onError : checkFunction("onError", onError);
    this.lastDriver = new Driver(this, timelineOf(clock));
    this.drivers = [this.lastDriver];
  }

  /** The driver for timers that are set now. */
  get driver(): Driver {
    const clock = timelineOf(this.clock);
    return this.lastDriver.clock === clock ? this.lastDriver : this.#switchTo(clock);
  }

  checkDelay(ms: unknown): number {
    return checkDelay("ms", ms, this.maxDelayMs);
  }

  /** Ends the timer's arming if it has one, and starts another. Returns whether it had one. */
  arm(timer: TimerEntry, plan: Plan | number): boolean {
    if (this.closedBy !== undefined) return this.#armClosed(timer, plan);
    const driver = this.driver, now = driver.clock.now();
    if (!Number.isFinite(now)) checkFinite("clock.now()", now, -Infinity);
    const wasPending = this.#makeRoom(timer);
    timer.plan = plan;
    const time = typeof plan === "number" ? now + plan : plan.begin(timer, driver, now);
    if (time !== undefined) driver.add(timer, now, time);
    return wasPending;
  }

  /** Runs the timer's callback. Only for use inside `collectErrors`. */
  fire(timer: TimerEntry): void {
    const { callback } = timer, closed = this.closedBy !== undefined;
    this.counters.fired++;
    this.#inShutdownCallback = closed;
    try {
      const result = callback(timer, closed ? "shutdown" : "due");
      if (this.#onError && result instanceof Promise) this.#watch(result, timer);
    } catch (error) {
      this.report(error, timer);
    }
    this.#inShutdownCallback = false;
  }

  /** Gives an error to `onError`, or keeps it for the end of the batch. */
  report(error: unknown, timer: TimerEntry): void {
    const onError = this.#onError;
    try {
      if (onError) onError(error, timer);
      else this.#errors.push(error);
    } catch (errorInHandler) {
      this.#errors.push(errorInHandler);
    }
  }

  /** Runs a batch of callbacks, and returns the errors that nothing handled. */
  collectErrors(batch: () => void): unknown[] {
    const outer = this.#errors, errors: unknown[] = this.#errors = [];
    try {
      batch();
    } catch (errorInClock) {
      errors.push(errorInClock);
    }
    this.#errors = outer;
    return errors;
  }

  countWakeup(lateMs: number): void {
    const { counters } = this, lagMs = Math.max(lateMs, 0);
    counters.wakeups++;
    counters.lagMs = lagMs;
    counters.maxLagMs = Math.max(counters.maxLagMs, lagMs);
    // The margin forgives rounding error, as in a lag of 0.7 - 0.4 at 0.1 ms a tick.
    counters.droppedTicks += Math.floor(lagMs / this.scale.tickMs + 1e-6);
  }

  timers(): TimerEntry[] {
    return this.drivers.flatMap((driver) => driver.levels.entries());
  }

  shutdown(pending: "fire" | "cancel"): TimerEntry[] {
    if (this.closedBy !== undefined) return [];
    this.closedBy = pending;
    const timers = this.timers();
    const stopped = timers.filter((timer) => pending === "cancel" || repeats(timer.plan));
    for (const timer of stopped) timer.stop();
    throwAll(this.collectErrors(() => {
      for (const timer of timers) {
        if (!timer.pending) continue;
        timer.lane.driver.remove(timer);
        this.fire(timer);
      }
      if (pending === "fire") this.shutdownListeners.forEach((listener) => listener());
    }));
    return stopped;
  }

  #makeRoom(timer: TimerEntry): boolean {
    if (timer.pending) {
      timer.lane.driver.remove(timer);
      return true;
    }
    if (this.counters.pending >= this.maxPending) {
      throw new WheelFullError(`Cannot schedule a timer: maxPending is ${this.maxPending}`);
    }
    return false;
  }

  #armClosed(timer: TimerEntry, plan: Plan | number): boolean {
    if (this.closedBy === "cancel") {
      throw new WheelClosedError("Cannot schedule a timer: the wheel has shut down");
    }
    if (this.#inShutdownCallback || repeats(plan)) {
      timer.plan ??= plan;
      return timer.stop();
    }
    const wasPending = this.#makeRoom(timer), driver = this.driver, now = driver.clock.now();
    timer.plan = 0;
    driver.add(timer, now, this.scale.timeOf(this.scale.after(now) - 1));
    return wasPending;
  }

  #switchTo(clock: Clock): Driver {
    const driver = this.drivers.find((other) => other.clock === clock) ?? new Driver(this, clock);
    this.drivers = [...this.drivers.filter((other) => other !== driver && other.size > 0), driver];
    return this.lastDriver = driver;
  }

  // Apart from `fire`, where this closure would cost an allocation for each callback.
  #watch(result: Promise<unknown>, timer: TimerEntry): void {
    result.catch((error) => this.#onError?.(error, timer));
  }
}

function repeats(plan: Plan | number | undefined): boolean {
  return typeof plan === "object" && plan.repeats;
}
