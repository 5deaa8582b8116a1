import type { Missed } from "../../options.ts";
import { addDecimals, type TickScale } from "../wheel/ticks.ts";
import type { Plan } from "./plan.ts";

/** What stays the same when an interval is reset. */
export interface Rhythm {
  readonly count: number;
  readonly missed: Missed;
  readonly scale: TickScale;
}

/** The plan behind `every`: the times `start + n × period`, so that no error adds up. */
export class Interval implements Plan {
  readonly repeats = true;
  readonly catchesUp: boolean;
  readonly #rhythm: Rhythm;
  readonly #period: number;
  /** Unset until it is first asked when it is due. */
  #start: number | undefined;
  #index: number;
  #fired = 0;

  constructor(period: number, rhythm: Rhythm, immediate = false) {
    this.catchesUp = rhythm.missed === "burst";
    this.#rhythm = rhythm;
    this.#period = period > 0 ? period : rhythm.scale.tickMs;
    this.#index = immediate ? 0 : 1;
  }

  dueTime(now: number): number | undefined {
    this.#start ??= now;
    return this.#fired < this.#rhythm.count ? this.#time : undefined;
  }

  reach(now: number): boolean {
    const { missed, scale } = this.#rhythm;
    this.#fired++;
    this.#index++;
    // A time is missed only if its own tick has come.
    let missedUntil = scale.startOf(now);
    if (this.#time > missedUntil || this.catchesUp) return true;
    // Periods shorter than a tick share one even when nothing is late, which is no cause to delay.
    if (missed === "delay" && this.#period >= scale.tickMs) {
      this.#start = now;
      missedUntil = now;
    }
    this.#index = Math.floor((missedUntil - this.#start!) / this.#period);
    if (this.#time <= missedUntil) this.#index++;
    if (this.#time <= missedUntil) this.#index++; // the division may have rounded down
    return true;
  }

  renew(ms: number = this.#period): Interval {
    return new Interval(ms, this.#rhythm);
  }

  get #time(): number {
    if (this.#index === 0) return this.#start!; // 0 × Infinity is no number
    return addDecimals(this.#start!, this.#index * this.#period);
  }
}
