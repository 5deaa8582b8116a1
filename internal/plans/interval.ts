import type { Missed } from "../../options.ts";
import { addDecimals } from "../wheel/ticks.ts";

/** What stays the same when an interval is reset. */
export interface Rhythm {
  readonly count: number;
  readonly missed: Missed;
  readonly tickMs: number;
}

/** The plan behind `every`: the times `start + n × period`, so that no error adds up. */
export class Interval {
  readonly repeats = true;
  readonly #rhythm: Rhythm;
  readonly #period: number;
  #start = 0;
  #index: number;
  #fired = 0;

  constructor(period: number, rhythm: Rhythm, immediate = false) {
    this.#rhythm = rhythm;
    this.#period = period || rhythm.tickMs;
    this.#index = immediate ? 0 : 1;
  }

  /** Whether a firing is made up though its time has passed. */
  get bursts(): boolean {
    return this.#rhythm.missed === "burst";
  }

  /** The first due time, or nothing if there is none. */
  begin(now: number): number | undefined {
    this.#start = now;
    if (this.#rhythm.count > 0) return this.#time;
  }

  /**
   * The due time after a firing at `now`, or nothing if that was the last. A time is missed only if
   * its own tick has come: that is, if it is no later than `tickStart`, when the present tick began.
   */
  advance(now: number, tickStart: number): number | undefined {
    const { count, missed, tickMs } = this.#rhythm;
    if (++this.#fired >= count) return undefined;
    this.#index++;
    if (this.#time > tickStart || this.bursts) return this.#time;
    // Periods shorter than a tick share one even when nothing is late, which is no cause to delay.
    if (missed === "delay" && this.#period >= tickMs) this.#start = tickStart = now;
    this.#index = Math.floor((tickStart - this.#start) / this.#period);
    if (this.#time <= tickStart) this.#index++;
    if (this.#time <= tickStart) this.#index++; // the division may have rounded down
    return this.#time;
  }

  renew(ms: number = this.#period): Interval {
    return new Interval(ms, this.#rhythm);
  }

  get #time(): number {
    return addDecimals(this.#start, this.#index * this.#period);
  }
}
