// A wheel is open until `shutdown` closes it, by "fire" or by "cancel". It never opens again.

import { systemClock } from "../../system_clock.ts";
import { WheelClosedError, WheelFullError } from "../../errors.ts";
import type { WheelOptions } from "../../options.ts";
import type { TimerCallback } from "../../timer.ts";
import { Schedule } from "../plans/calendar.ts";
import { Chains } from "./chains.ts";
import { checkDelay, throwAll } from "../helpers/check.ts";
import type { Clock } from "../../clock.ts";
import { CoarseDriver } from "./coarse_driver.ts";
import { Driver, type Owner } from "./driver.ts";
import type { Plan } from "../plans/plan.ts";
import { activeClock } from "../host/seam.ts";
import { TickScale } from "./ticks.ts";
import type { BoundCallback, TimerEntry } from "./timer_entry.ts";

/** A wheel's options, checked and with their defaults. */
export type Settings =
  & Required<Omit<WheelOptions, "onError" | "snapshot">>
  & Pick<WheelOptions, "onError" | "snapshot">;

type Ending = "fire" | "cancel";

/** A wheel's rules: which timers it admits, how it calls them, and how it shuts down. */
export class Rules implements Owner {
  declare readonly settings: Settings;
  declare readonly scale: TickScale;
  readonly counters: Owner["counters"] = {
    fired: 0,
    stopped: 0,
    wakeups: 0,
    droppedTicks: 0,
    lagMs: 0,
    maxLagMs: 0,
  };
  /**
   * One for each timeline in use. There is a second only when fake time comes or goes while timers
   * are pending: each of those stays on the timeline on which it was set.
   */
  drivers: Driver[] = [];
  declare lastDriver: Driver;
  closedBy: Ending | undefined;
  readonly listeners: Set<(pending: Ending) => void> = new Set();
  readonly #chains = new Chains();
  /** With fewer timers pending than this, a plain delay needs none of the rules. */
  #freeBelow = 0;
  #inShutdownCallback = false;
  #errors: unknown[] = [];

  constructor(settings: Settings) {
    this.settings = settings;
    this.scale = new TickScale(settings.tickMs);
    this.#switchDriver();
  }

  /** The driver for timers that are set now. */
  get driver(): Driver {
    return this.lastDriver.inForce ? this.lastDriver : this.#switchDriver();
  }

  get size(): number {
    return this.drivers.reduce((sum, driver) => sum + driver.size, 0);
  }

  checkDelay(ms: unknown): number {
    return checkDelay("ms", ms, this.settings.maxDelayMs);
  }

  /** Ends the timer's arming if it has one, and starts another. Returns whether it had one. */
  arm(timer: TimerEntry, plan: Plan | number): boolean {
    if (this.closedBy !== undefined) return this.#armClosed(timer, plan);
    const wasPending = timer.pending;
    if (!wasPending) this.#admit(timer);
    if (typeof plan === "number") this.driver.start(timer, plan);
    else this.driver.follow(timer, plan);
    return wasPending;
  }

  /** Checks a delay, and arms the timer with it. */
  delay(timer: TimerEntry, ms: unknown): boolean {
    const delay = this.checkDelay(ms), { driver } = this, { pending } = timer;
    if (driver.size >= this.#freeBelow) return this.arm(timer, delay);
    driver.start(timer, delay);
    return pending;
  }

  reset(timer: TimerEntry, ms: number | undefined): boolean {
    const { plan } = timer;
    if (typeof plan === "object") return this.#renew(timer, plan, ms);
    return this.delay(timer, ms === undefined ? plan : ms);
  }

  /** Runs the callback of a timer that is due. Only for use inside `collectErrors`. */
  fire(timer: TimerEntry): void {
    this.counters.fired++;
    if (this.closedBy === undefined) this.call(timer, callbackOf(timer));
    else this.#fireLate(timer);
  }

  /** Calls `action` as the timer's callback: in its async context, and with errors reported. */
  call(timer: TimerEntry, action: TimerCallback<unknown>): unknown {
    const { callback } = timer;
    return typeof callback === "function"
      ? this.#guard(timer, action)
      : this.#guardIn(callback, timer, action);
  }

  /** Runs a batch of callbacks, and returns the errors that nothing handled. */
  collectErrors(batch: () => void): unknown[] {
    const outer = this.#errors, errors: unknown[] = this.#errors = [];
    try {
      batch();
    } catch (error) {
      errors.push(error);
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
    return this.drivers.flatMap((driver) => driver.timers());
  }

  shutdown(pending: Ending): TimerEntry[] {
    if (this.closedBy !== undefined) return [];
    const timers = this.timers();
    this.closedBy = pending;
    this.#freeBelow = 0;
    const stopped = timers.filter((timer) => pending === "cancel" || repeats(timer.plan));
    for (const timer of stopped) timer.stop();
    const errors = this.collectErrors(() => {
      for (const timer of timers) {
        if (!timer.pending) continue;
        timer.lane.keeper.remove(timer);
        this.counters.fired++;
        this.call(timer, callbackOf(timer));
      }
    });
    for (const listener of this.listeners) {
      errors.push(...this.collectErrors(() => listener(pending)));
    }
    this.listeners.clear();
    throwAll(errors);
    return stopped;
  }

  #renew(timer: TimerEntry, plan: Plan, ms: number | undefined): boolean {
    if (ms !== undefined) ms = this.checkDelay(ms);
    const { clock } = this.settings;
    return this.arm(
      timer,
      plan instanceof Schedule ? plan.renew(ms, clock.wallNow()) : plan.renew(ms),
    );
  }

  /** Lets in a timer that is not pending. */
  #admit(timer: TimerEntry): void {
    const { maxPending, snapshot } = this.settings;
    if (this.size >= maxPending) {
      throw new WheelFullError(`Cannot schedule a timer: maxPending is ${maxPending}`);
    }
    if (snapshot !== undefined) {
      timer.callback = { callback: callbackOf(timer), context: snapshot() };
    }
  }

  #armClosed(timer: TimerEntry, plan: Plan | number): boolean {
    if (this.closedBy === "cancel") {
      throw new WheelClosedError("Cannot schedule a timer: the wheel has shut down");
    }
    if (this.#inShutdownCallback || repeats(plan) || !this.#chains.admit(timer)) {
      timer.plan ??= plan;
      return timer.stop();
    }
    const { driver, scale } = this, now = driver.now(), wasPending = timer.pending;
    if (!wasPending) this.#admit(timer);
    driver.arm(timer, 0, now, scale.startOf(now));
    return wasPending;
  }

  #switchDriver(): Driver {
    const { clock, coarse, snapshot, maxPending } = this.settings, timeline = activeClock();
    const source: Clock | undefined = clock === systemClock ? undefined : clock;
    const driver = this.drivers.find((other) => other.timeline === timeline) ??
      new (coarse ? CoarseDriver : Driver)(this, source);
    this.drivers = [...this.drivers.filter((other) => other !== driver && other.size > 0), driver];
    this.#freeBelow = snapshot || this.closedBy || this.drivers.length > 1 ? 0 : maxPending;
    return this.lastDriver = driver;
  }

  /** Returns what `action` returned, or the promise that watches over that. */
  #guard(timer: TimerEntry, action: TimerCallback<unknown>): unknown {
    const { onError } = this.settings,
      closed = this.#inShutdownCallback = this.closedBy !== undefined;
    try {
      const result = action(timer, closed ? "shutdown" : "due");
      return onError && Object(result) === result ? this.#watch(result, timer) : result;
    } catch (error) {
      if (onError) this.#report(error, timer);
      else this.#errors.push(error);
    } finally {
      this.#inShutdownCallback = false;
    }
  }

  // The rest are apart from their callers, where a closure would cost each firing an allocation.

  #guardIn({ context }: BoundCallback, timer: TimerEntry, action: TimerCallback<unknown>): unknown {
    return context(() => this.#guard(timer, action));
  }

  #fireLate(timer: TimerEntry): void {
    this.#chains.follow(timer, () => this.call(timer, callbackOf(timer)));
  }

  #watch(result: unknown, timer: TimerEntry): unknown {
    if (typeof (result as Partial<PromiseLike<unknown>>).then !== "function") return result;
    return Promise.resolve(result).catch((error) => this.settings.onError!(error, timer));
  }

  #report(error: unknown, timer: TimerEntry): void {
    this.#errors.push(...this.collectErrors(() => this.settings.onError!(error, timer)));
  }
}

function callbackOf({ callback }: TimerEntry): TimerCallback<unknown> {
  return typeof callback === "function" ? callback : callback.callback;
}

function repeats(plan: Plan | number | undefined): boolean {
  return typeof plan === "object" && plan.repeats;
}
