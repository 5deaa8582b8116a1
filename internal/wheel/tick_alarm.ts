import type { Alarm } from "../../clock.ts";
import { retry } from "../host/retry.ts";
import type { TickScale } from "./ticks.ts";

/**
 * A clock's alarm, set by tick and only when the setting changes. It never throws. If the alarm
 * fails, the error is kept and the alarm is set to ring at once, for that wake-up to throw it.
 */
export class TickAlarm {
  /** The setting: `NaN` while there is none. */
  tick = NaN;
  /** The error that is waiting to be thrown, if any. */
  readonly faults: unknown[] = [];
  readonly #alarm: Alarm;
  readonly #scale: TickScale;
  #keepAlive = false;

  constructor(alarm: Alarm, scale: TickScale) {
    this.#alarm = alarm;
    this.#scale = scale;
  }

  /** Sets the alarm, or for `NaN` clears it. Returns false if the alarm failed. */
  set(tick: number, keepAlive: boolean): boolean {
    try {
      if (this.faults.length > 0) this.#apply(-Infinity, true);
      else this.#apply(tick, keepAlive);
      return true;
    } catch (error) {
      this.#recover(error);
      return false;
    }
  }

  #apply(tick: number, keepAlive: boolean): void {
    if (tick === this.tick && keepAlive === this.#keepAlive) return;
    this.tick = NaN;
    if (Number.isNaN(tick)) this.#alarm.clear();
    else this.#alarm.set(this.#scale.timeOf(tick), keepAlive);
    this.tick = tick;
    this.#keepAlive = keepAlive;
  }

  #recover(error: unknown): void {
    if (this.faults.length === 0) this.faults.push(error);
    retry(() => this.#apply(-Infinity, true));
  }
}
