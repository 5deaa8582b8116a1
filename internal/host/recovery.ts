// What happens when an alarm or a host timer fails: its error surfaces once, and no timer is lost.

import type { Alarm } from "../../clock.ts";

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
 * Passes a setting on to an alarm only if it is a change, and never throws. If the alarm fails, the
 * error is kept, and the alarm is set to ring at once so that its wake-up can throw the error.
 */
export class GuardedAlarm {
  /** The setting: `NaN` while there is none, or none that is known. */
  time = NaN;
  /** The error that is waiting to be thrown, if any. */
  readonly #faults: unknown[] = [];
  readonly #alarm: Alarm;
  #keepAlive = false;

  constructor(alarm: Alarm) {
    this.#alarm = alarm;
  }

  /** Sets the alarm, or for `NaN` clears it. Returns false if the alarm failed. */
  set(time: number, keepAlive: boolean): boolean {
    try {
      if (this.#faults.length > 0) this.#apply(-Infinity, true);
      else this.#apply(time, keepAlive);
      return true;
    } catch (error) {
      if (this.#faults.length === 0) this.#faults.push(error);
      retry(() => this.#apply(-Infinity, true));
      return false;
    }
  }

  /** Hands over the error that is waiting, for the caller to throw. */
  takeFaults(): unknown[] {
    return this.#faults.splice(0);
  }

  #apply(time: number, keepAlive: boolean): void {
    if (time === this.time && keepAlive === this.#keepAlive) return;
    this.time = NaN;
    if (Number.isNaN(time)) this.#alarm.clear();
    else this.#alarm.set(time, keepAlive);
    this.time = time;
    this.#keepAlive = keepAlive;
  }
}
