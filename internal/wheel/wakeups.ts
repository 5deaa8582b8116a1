// What happens when an alarm rings: the timers that are due fire, as one batch.

import type { ResumableAlarm } from "../../clock.ts";
import { throwAll } from "../helpers/check.ts";
import { TIMEOUT } from "../helpers/keys.ts";
import type { MaybeTimeout } from "../helpers/marks.ts";
import { hostClock, overdueAlarms } from "../host/seam.ts";
import type { Plan } from "../plans/plan.ts";
import type { Callbacks } from "./callbacks.ts";
import type { Driven, Driver } from "./driver.ts";
import { callbackOf } from "./timer_entry.ts";

/** Answers the alarm of one driver. */
export class Wakeups<W> {
  readonly #driver: Driver<W>;
  readonly #alarm: ResumableAlarm;
  readonly #callbacks: Callbacks;
  readonly #maxBatch: number;
  /** Whether the last batch ended before a timeout that had to wait. */
  #heldBack = false;
  /** When the last wake-up began. A batch of what was overdue then is a part of it. */
  #began = 0;

  constructor(driver: Driver<W>, alarm: ResumableAlarm, callbacks: Callbacks, maxBatch: number) {
    this.#driver = driver;
    this.#alarm = alarm;
    this.#callbacks = callbacks;
    this.#maxBatch = maxBatch;
  }

  /** Fires what is due, and returns whether a callback ran. */
  ring(): boolean {
    const driver = this.#driver;
    if (driver.awake) return false;
    const { shared, alarm } = driver;
    const { fired } = shared.stats;
    const { inBatch } = shared;
    const faults = alarm.takeFaults();
    shared.inBatch = true;
    const errors = this.#callbacks.collectErrors(() => this.#runBatch());
    shared.inBatch = inBatch;
    driver.sleep();
    throwAll([...faults, ...errors, ...alarm.takeFaults()]);
    return shared.stats.fired > fired;
  }

  #runBatch(): void {
    const driver = this.#driver;
    const { time } = driver.alarm;
    const isResumed = this.#heldBack && time <= driver.lastWakeup;
    const dueSince = this.#alarm.dueSince?.();
    const lateMs = driver.wake(dueSince);
    if (!isResumed || time > this.#began) this.#countWakeup();
    this.#countLag(isResumed ? driver.lastWakeup - time : lateMs);

    // No timeout is held back on an alarm that does not say when it was due.
    let since = dueSince === undefined ? Infinity : Math.min(dueSince, time);
    if (driver.timeline === hostClock) since = Math.min(since, overdueAlarms?.first?.time ?? since);
    this.#heldBack = false;
    for (let left = this.#maxBatch; left > 0; left--) {
      const timer = driver.nextDue();
      if (timer === undefined) return;
      const callback: MaybeTimeout = callbackOf(timer);
      this.#heldBack = callback[TIMEOUT]?.(timer.deadline, since, this.#alarm) ?? false;
      if (this.#heldBack) return;
      this.#due(timer);
    }
  }

  #countWakeup(): void {
    const { stats, lastWakeup } = this.#driver;
    stats.wakeups++;
    stats.lagMs = 0;
    this.#began = lastWakeup;
  }

  /** A wake-up is as late as the latest of its parts. */
  #countLag(lagMs: number): void {
    const { stats, scale } = this.#driver.shared;
    if (!(lagMs > stats.lagMs)) return;
    // The margin forgives rounding error, as in a lag of 0.7 - 0.4 at 0.1 ms a tick.
    const ticksIn = (ms: number): number => Math.floor(ms / scale.tickMs + 1e-6);
    stats.droppedTicks += ticksIn(lagMs) - ticksIn(stats.lagMs);
    stats.lagMs = lagMs;
    stats.maxLagMs = Math.max(stats.maxLagMs, lagMs);
  }

  /** Deals with a timer whose tick has come. */
  #due(timer: Driven<W>): void {
    const driver = this.#driver;
    const { plan } = timer;
    if (typeof plan === "object") {
      const now = driver.now();
      const fires = plan.reach(now, driver.wallWatch);
      if (fires && plan.afterCallback) return this.#fireAndAsk(timer, plan);
      // The next firing is set before the callback, so that `stop()` from inside it ends the timer.
      driver.refile(timer, plan, now);
      if (!fires) return;
    } else {
      driver.remove(timer);
    }
    this.#callbacks.fire(timer);
  }

  /** The timer stays pending through the callback and the asking, so either can stop or reset it. */
  #fireAndAsk(timer: Driven<W>, plan: Plan): void {
    const driver = this.#driver;
    const isUntouched = (): boolean => timer.pending && timer.plan === plan;
    const ask = (): void => {
      try {
        plan.afterCallback!(driver.wallWatch);
      } catch (error) {
        if (isUntouched()) driver.remove(timer);
        throw error;
      }
    };
    this.#callbacks.fire(timer);
    if (isUntouched()) this.#callbacks.call(timer, ask);
    if (isUntouched()) driver.refile(timer, plan, driver.now());
  }
}
