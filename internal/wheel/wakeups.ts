// What happens when an alarm rings: the timers that are due fire, as one batch.

import { throwAll } from "../helpers/check.ts";
import { type MaybeTimeout, TIMEOUT } from "../helpers/keys.ts";
import type { Driver } from "./driver.ts";
import { followWallClock, reach } from "./follow.ts";
import { callbackOf } from "./timer_handle.ts";

/** Answers the alarm of one driver. */
export class Wakeups {
  readonly #driver: Driver;
  /** Whether the last batch ended before a timeout that had to wait. */
  #heldBack = false;
  /** When the last wake-up began. A batch of what was overdue then is a part of it. */
  #began = 0;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Fires what is due, and returns whether a callback ran. */
  ring(): boolean {
    const driver = this.#driver;
    if (driver.awake) return false;
    const { rules, stats, alarm } = driver;
    const firedBefore = stats.fired;
    const wasInBatch = rules.inBatch;
    const faults = alarm.takeFaults();
    rules.inBatch = true;
    const errors = rules.callbacks.collectErrors(() => this.#runBatch());
    rules.inBatch = wasInBatch;
    driver.sleep();
    throwAll([...faults, ...errors, ...alarm.takeFaults()]);
    return stats.fired > firedBefore;
  }

  #runBatch(): void {
    const driver = this.#driver;
    const { time, target: alarm } = driver.alarm;
    const isResumed = this.#heldBack && time <= driver.lastWakeup;
    const now = driver.now();
    const lateMs = driver.wake(now);
    followWallClock(driver, now);
    if (isResumed && time <= this.#began) {
      driver.countLag(now - time);
    } else {
      driver.countWakeup(isResumed ? now - time : lateMs);
      this.#began = now;
    }

    // Timers later than this may have had no turn. An alarm that cannot tell holds no timeout back.
    const dueSince = alarm.dueSince?.();
    const since = dueSince === undefined ? Infinity : Math.min(dueSince, time);
    this.#heldBack = false;
    driver.batch(driver.rules.settings.maxBatch, (timer) => {
      const callback: MaybeTimeout = callbackOf(timer);
      if (callback[TIMEOUT]?.(timer.deadline, since, alarm)) {
        this.#heldBack = true;
        return false;
      }
      if (typeof timer.plan === "object") {
        reach(driver, timer, timer.plan);
      } else {
        driver.remove(timer);
        driver.rules.callbacks.fire(timer);
      }
      return true;
    });
  }
}
