// A wheel is open until `shutdown` closes it, by "fire" or by "cancel". It never opens again.

import { WheelClosedError, WheelFullError } from "../../errors.ts";
import type { WheelOptions, WheelStats } from "../../options.ts";
import { systemClock } from "../../system_clock.ts";
import { checkDelay, isThenable, throwAll } from "../helpers/check.ts";
import { connect } from "../host/derived_clocks.ts";
import { activeClock, hostClock, isInForce } from "../host/seam.ts";
import { TickScale } from "../kernel/ticks.ts";
import { atOnce, type Plan } from "../plans/plan.ts";
import { Callbacks } from "./callbacks.ts";
import { CoarseDriver } from "./coarse_driver.ts";
import { Driver } from "./driver.ts";
import { SoloDriver } from "./solo_driver.ts";
import { callbackOf, type TimerHandle } from "./timer_handle.ts";
import { Wakeups } from "./wakeups.ts";

/** A wheel's options, checked and with their defaults. */
export type Settings =
  & Required<Omit<WheelOptions, "onError" | "snapshot">>
  & Pick<WheelOptions, "onError" | "snapshot">;

type ShutdownKind = "fire" | "cancel";

/** A wheel's rules: which timers it admits, on which timeline, and how it shuts down. */
export class Rules {
  declare readonly settings: Settings;
  declare readonly scale: TickScale;
  declare readonly callbacks: Callbacks;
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
  readonly drivers: Map<unknown, Driver> = new Map();
  declare lastDriver: Driver;
  closedBy: ShutdownKind | undefined;
  readonly listeners: Set<(pending: ShutdownKind) => void> = new Set();
  /** Whether an empty driver keeps its alarm. */
  declare linger: boolean;
  /** Whether the wheel is firing a batch, on any timeline. */
  inBatch = false;
  /** With fewer timers pending than this, a plain delay needs none of the rules. */
  #freeBelow = 0;

  constructor(settings: Settings) {
    this.settings = settings;
    this.scale = new TickScale(settings.tickMs);
    this.linger = settings.linger;
    this.callbacks = new Callbacks(this.stats, settings.onError);
    this.#freeBelow = settings.snapshot ? 0 : settings.maxPending;
    this.#switchDriver();
  }

  /** Whether a new delay may go straight to the driver, since no rule of `arm` applies to it. */
  get admitsFreely(): boolean {
    return this.stats.pending < this.#freeBelow;
  }

  /** The driver for timers that are set now. */
  driverInForce(): Driver {
    return isInForce(this.lastDriver.timeline) ? this.lastDriver : this.#switchDriver();
  }

  checkDelay(ms: unknown): number {
    return checkDelay("ms", ms, this.settings.maxDelayMs);
  }

  /** Ends the timer's arming if it has one, and starts another. Returns whether it had one. */
  arm(timer: TimerHandle, plan: Plan | number): boolean {
    const wasPending = timer.pending;
    if (this.closedBy) return this.#armClosed(timer, plan);
    if (!wasPending) this.#admit(timer);
    const driver = this.driverInForce();
    if (typeof plan === "number") driver.start(timer, plan);
    else driver.follow(timer, plan);
    return wasPending;
  }

  reset(timer: TimerHandle, ms: number | undefined): boolean {
    const { plan } = timer;
    const delay = ms === undefined ? ms : this.checkDelay(ms);
    return this.arm(
      timer,
      typeof plan === "object" ? plan.renew(delay) : delay ?? this.checkDelay(plan),
    );
  }

  /** The pending timers. Those of one timeline are in firing order. */
  timers(): TimerHandle[] {
    // Under other fakes each timer has its own driver, so there it is the drivers that have an order.
    const rank = ({ timeline, levels }: Driver): number =>
      timeline?.fakes ? levels.nextTick() : -Infinity;
    return [...this.drivers.values()]
      .sort((a, b) => rank(a) - rank(b) || 0)
      .flatMap((driver) => driver.timers());
  }

  shutdown(pending: ShutdownKind): TimerHandle[] {
    if (this.closedBy) return [];
    const timers = this.timers();
    this.closedBy = pending;
    this.callbacks.reason = "shutdown";
    this.#freeBelow = 0;
    this.linger = false;
    for (const driver of this.drivers.values()) driver.close();

    const stopped = timers.filter((timer) => pending === "cancel" || repeats(timer.plan));
    for (const timer of stopped) timer.stop();
    const errors = this.callbacks.collectErrors(() => {
      for (const timer of timers) {
        if (!timer.pending) continue;
        timer.group.driver.remove(timer);
        const result = this.callbacks.fire(timer);
        if (isThenable(result)) this.callbacks.results.push(result);
      }
    });
    for (const listener of this.listeners) {
      errors.push(...this.callbacks.collectErrors(() => listener(pending)));
    }
    this.listeners.clear();
    throwAll(errors);
    return stopped;
  }

  /** Lets in a timer that is not pending. */
  #admit(timer: TimerHandle): void {
    const { maxPending, snapshot } = this.settings;
    if (this.stats.pending >= maxPending) {
      throw new WheelFullError(`Cannot schedule a timer: maxPending is ${maxPending}`);
    }
    if (snapshot) timer.callback = { callback: callbackOf(timer), context: snapshot() };
  }

  #armClosed(timer: TimerHandle, plan: Plan | number): boolean {
    if (this.closedBy === "cancel") {
      throw new WheelClosedError("Cannot schedule a timer: the wheel has shut down");
    }
    if (repeats(plan) || !this.callbacks.admitLate(timer)) {
      timer.plan ??= plan;
      return timer.stop();
    }
    const driver = this.driverInForce();
    const wasPending = timer.pending;
    if (!wasPending) this.#admit(timer);
    // Deno 2.5 and browsers have no call that marks the end of a turn. The next host timer does.
    const turnEnd = hostClock.createAlarm(this.callbacks.chains.endTurn);
    driver.follow(timer, atOnce(this.scale.startOf(driver.now()), () => turnEnd.clear()));
    if (driver.timeline === hostClock) turnEnd.set(-Infinity, false);
    return wasPending;
  }

  #switchDriver(): Driver {
    const { drivers } = this;
    const driver = drivers.get(activeClock()) ?? this.#createDriver();
    // Under other fakes each timer comes here, so there the idle ones are dropped only now and then.
    if (drivers.size > 2 * this.stats.pending || !driver.timeline?.fakes) {
      for (const [timeline, other] of drivers) {
        if (other.size > 0 || other.awake) continue;
        other.alarm.set(NaN, false); // it may be lingering
        drivers.delete(timeline);
      }
    }
    drivers.set(driver.timeline, driver);
    this.lastDriver = driver;
    return driver;
  }

  #createDriver(): Driver {
    const { clock, coarse } = this.settings;
    const ring = (): boolean => wakeups.ring();
    const connection = connect(clock === systemClock ? undefined : clock, ring);
    const Kind = connection.timeline?.fakes ? SoloDriver : coarse ? CoarseDriver : Driver;
    const driver = new Kind(this, connection, ring);
    const wakeups = new Wakeups(driver);
    return driver;
  }
}

function repeats(plan: Plan | number | undefined): boolean {
  return typeof plan === "object" && plan.repeats;
}
