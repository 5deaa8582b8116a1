// What happens when an alarm or a host timer fails: its error surfaces once, and no timer is lost.

import type { ResumableAlarm } from "../../clock.ts";
import { AlarmSetting } from "../kernel/alarm_setting.ts";

const TRIES = 3;

/** Tries again after a failure, which the caller reports. */
export function retry(action: () => void): void {
  for (let tries = TRIES; tries > 0; tries--) {
    try {
      return action();
    } catch {
      // It is the same fault.
    }
  }
}

/**
 * A setting that never throws. If the alarm fails, the error is kept, and the alarm is set to ring at
 * once so that its wake-up can throw the error.
 */
export class GuardedAlarm extends AlarmSetting<ResumableAlarm> {
  /** Whether the last setting failed. */
  hasFailed = false;
  /** The error that is waiting to be thrown, if any. */
  readonly #faults: unknown[] = [];

  override set(time: number, keepAlive: boolean): void {
    this.hasFailed = false;
    try {
      if (this.#faults.length > 0) super.set(-Infinity, true);
      else super.set(time, keepAlive);
    } catch (error) {
      this.hasFailed = true;
      if (this.#faults.length === 0) this.#faults.push(error);
      retry(() => super.set(-Infinity, true));
    }
  }

  /** Hands over the error that is waiting, for the caller to throw. */
  takeFaults(): unknown[] {
    return this.#faults.splice(0);
  }
}
