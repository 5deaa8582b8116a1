// A wheel is open until `shutdown` closes it, by "fire" or by "cancel". It never opens again.

import { WheelClosedError, WheelFullError } from "../../errors.ts";
import type { WheelOptions, WheelStats } from "../../options.ts";
import { systemClock } from "../../system_clock.ts";
import { checkDelay, isThenable, throwAll } from "../helpers/check.ts";
import { connect } from "../host/derived_clocks.ts";
import { activeClock, hostClock, isInForce } from "../host/seam.ts";
import { atOnce, type Plan } from "../plans/plan.ts";
import { Callbacks } from "./callbacks.ts";
import { CoarseDriver } from "./coarse_driver.ts";
import { type Driven, Driver, type Shared } from "./driver.ts";
import { SoloDriver } from "./solo_driver.ts";
import { TickScale } from "./ticks.ts";
import { callbackOf } from "./timer_entry.ts";
import { Wakeups } from "./wakeups.ts";

/** A wheel's options, checked and with their defaults. */
export type Settings =
  & Required<Omit<WheelOptions, "onError" | "snapshot">>
  & Pick<WheelOptions, "onError" | "snapshot">;

/** A timer, as the rules see it. */
export type WheelTimer = Driven<Rules>;

type Ending = "fire" | "cancel";

/** A wheel's rules: which timers it admits, on which timeline, and how it shuts down. */
export class Rules {
  declare readonly settings: Settings;
  declare readonly shared: Shared<Rules>;
  readonly stats: WheelStats = {
    pending: 0,
    fired: 0,
    stopped: 0,
    wakeups: 0,
    droppedTicks: 0,
    lagMs: 0,
    maxLagMs: 0,
  };
  /** One for each timeline in use, since each timer stays on the one on which it was set. */
  readonly drivers: Map<unknown, Driver<Rules>> = new Map();
  declare lastDriver: Driver<Rules>;
  closedBy: Ending | undefined;
  readonly listeners: Set<(pending: Ending) => void> = new Set();
  /** What the async callbacks of the shutdown returned. */
  readonly shutdownResults: unknown[] = [];
  readonly #callbacks: Callbacks;
  /** With fewer timers pending than this, a plain delay needs none of the rules. */
  #freeBelow = 0;

  constructor(settings: Settings) {
    const { tickMs, linger, onError, snapshot, maxPending } = settings;
    const scale = new TickScale(tickMs);
    this.settings = settings;
    this.shared = { wheel: this, scale, stats: this.stats, linger, inBatch: false };
    this.#callbacks = new Callbacks(this.stats, onError);
    this.#freeBelow = snapshot ? 0 : maxPending;
    this.#switchDriver();
  }

  /** Whether a new delay may go straight to the driver, since no rule of `arm` applies to it. */
  get admitsFreely(): boolean {
    return this.stats.pending < this.#freeBelow;
  }

  /** The driver for timers that are set now. */
  driverInForce(): Driver<Rules> {
    return isInForce(this.lastDriver.timeline) ? this.lastDriver : this.#switchDriver();
  }

  checkDelay(ms: unknown): number {
    return checkDelay("ms", ms, this.settings.maxDelayMs);
  }

  /** Ends the timer's arming if it has one, and starts another. Returns whether it had one. */
  arm(timer: WheelTimer, plan: Plan | number): boolean {
    const wasPending = timer.pending;
    if (this.closedBy !== undefined) return this.#armClosed(timer, plan);
    if (!wasPending) this.#admit(timer);
    const driver = this.driverInForce();
    if (typeof plan === "number") driver.start(timer, plan);
    else driver.follow(timer, plan);
    return wasPending;
  }

  reset(timer: WheelTimer, ms: number | undefined): boolean {
    const { plan } = timer;
    if (typeof plan === "object") return this.#renew(timer, plan, ms);
    const delay = ms === undefined ? plan : ms;
    const isPostponed = delay === plan && this.#postpone(timer, plan);
    return isPostponed || this.arm(timer, this.checkDelay(delay));
  }

  /** The pending timers. Those of one timeline are in firing order. */
  timers(): WheelTimer[] {
    // Under other fakes each timer has its own driver, so there it is the drivers that have an order.
    const rank = ({ timeline, levels }: Driver<Rules>): number =>
      timeline?.fakes ? levels.nextTick() : -Infinity;
    return [...this.drivers.values()]
      .sort((a, b) => rank(a) - rank(b) || 0)
      .flatMap((driver) => driver.timers());
  }

  shutdown(pending: Ending): WheelTimer[] {
    if (this.closedBy !== undefined) return [];
    const timers = this.timers();
    this.closedBy = pending;
    this.#callbacks.reason = "shutdown";
    this.#freeBelow = 0;
    for (const driver of this.drivers.values()) driver.close();

    const stopped = timers.filter((timer) => pending === "cancel" || repeats(timer.plan));
    for (const timer of stopped) timer.stop();
    const errors = this.#callbacks.collectErrors(() => {
      for (const timer of timers) {
        if (!timer.pending) continue;
        timer.group.driver.remove(timer);
        const result = this.#callbacks.fire(timer);
        if (isThenable(result)) this.shutdownResults.push(result);
      }
    });
    for (const listener of this.listeners) {
      errors.push(...this.#callbacks.collectErrors(() => listener(pending)));
    }
    this.listeners.clear();
    throwAll(errors);
    return stopped;
  }

  #renew(timer: WheelTimer, plan: Plan, ms: number | undefined): boolean {
    return this.arm(timer, plan.renew(ms === undefined ? ms : this.checkDelay(ms)));
  }

  /** The short way for the commonest reset. Returns whether it could be taken. */
  #postpone(timer: WheelTimer, delay: number | undefined): boolean {
    const { driver } = timer.group;
    const isPlain = delay !== undefined && timer.pending && this.closedBy === undefined;
    return isPlain && isInForce(driver.timeline) && driver.postpone(timer, delay);
  }

  /** Lets in a timer that is not pending. */
  #admit(timer: WheelTimer): void {
    const { maxPending, snapshot } = this.settings;
    if (this.stats.pending >= maxPending) {
      throw new WheelFullError(`Cannot schedule a timer: maxPending is ${maxPending}`);
    }
    if (snapshot) timer.callback = { callback: callbackOf(timer), context: snapshot() };
  }

  #armClosed(timer: WheelTimer, plan: Plan | number): boolean {
    if (this.closedBy === "cancel") {
      throw new WheelClosedError("Cannot schedule a timer: the wheel has shut down");
    }
    if (repeats(plan) || !this.#callbacks.admitLate(timer)) {
      timer.plan ??= plan;
      return timer.stop();
    }
    const driver = this.driverInForce();
    const wasPending = timer.pending;
    if (!wasPending) this.#admit(timer);
    // Deno 2.5 and browsers have no call that marks the end of a turn. The next host timer does.
    const turnEnd = hostClock.createAlarm(this.#callbacks.chains.endTurn);
    driver.follow(timer, atOnce(this.shared.scale.startOf(driver.now()), () => turnEnd.clear()));
    if (driver.timeline === hostClock) turnEnd.set(-Infinity, false);
    return wasPending;
  }

  #switchDriver(): Driver<Rules> {
    const { drivers } = this;
    const driver = drivers.get(activeClock()) ?? this.#createDriver();
    // Under other fakes each timer comes here, so there the idle ones are dropped only now and then.
    if (drivers.size > 2 * this.stats.pending || !driver.timeline?.fakes) {
      for (const [timeline, other] of drivers) {
        if (other.size > 0 || other.awake) continue;
        other.updateAlarm(false); // it may be lingering
        drivers.delete(timeline);
      }
    }
    drivers.set(driver.timeline, driver);
    this.lastDriver = driver;
    return driver;
  }

  #createDriver(): Driver<Rules> {
    const { clock, coarse, maxBatch } = this.settings;
    const ring = (): boolean => wakeups.ring();
    const connection = connect(clock === systemClock ? undefined : clock, ring);
    const Kind = connection.timeline?.fakes ? SoloDriver : coarse ? CoarseDriver : Driver;
    const driver = new Kind(this.shared, connection, ring);
    const wakeups: Wakeups<Rules> = new Wakeups(
      driver,
      connection.alarm,
      this.#callbacks,
      maxBatch,
    );
    return driver;
  }
}

function repeats(plan: Plan | number | undefined): boolean {
  return typeof plan === "object" && plan.repeats;
}
