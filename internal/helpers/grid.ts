// The one way to work out a repeat's next time: for a wheel's `every`, for `interval` and for tasks.

import type { Missed } from "../../options.ts";
import { addDecimals, TickScale } from "../kernel/ticks.ts";

/** What stays the same when a repeat is reset. */
export interface Rhythm {
  readonly count: number;
  readonly missed: Missed;
  readonly scale: TickScale;
}

/** The rhythm of an endless repeat, for code that knows a wheel only by its `tickMs`. */
export function endlessRhythm(tickMs: number, missed: Missed): Rhythm {
  return { count: Infinity, missed, scale: new TickScale(tickMs) };
}

/** The times `start + index × period`, so that no error adds up. */
export class Grid {
  readonly repeats = true;
  readonly catchesUp: boolean;
  readonly period: number;
  /** That of the next firing. */
  index: number;
  readonly #rhythm: Rhythm;
  /** Unset until it is first asked when it is due. */
  #start: number | undefined;
  #fired = 0;

  constructor(period: number, rhythm: Rhythm, immediate = false) {
    this.catchesUp = rhythm.missed === "burst";
    this.#rhythm = rhythm;
    this.period = period > 0 ? period : rhythm.scale.tickMs;
    this.index = immediate ? 0 : 1;
  }

  /** When the next firing is due, or nothing after the last. The first call starts the grid. */
  dueTime(now: number): number | undefined {
    this.#start ??= now;
    return this.#fired < this.#rhythm.count ? this.#time : undefined;
  }

  /** Moves on from that firing, which takes place at `now`. */
  reach(now: number): boolean {
    const { missed, scale } = this.#rhythm;
    this.#fired++;
    this.index++;
    // A time is missed only if its own tick has come.
    let missedUntil = scale.startOf(now);
    if (this.#time > missedUntil || this.catchesUp) return true;
    // Periods shorter than a tick share one even when nothing is late, which is no cause to delay.
    if (missed === "delay" && this.period >= scale.tickMs) {
      this.#start = now;
      missedUntil = now;
    }
    this.index = Math.floor((missedUntil - this.#start!) / this.period);
    if (this.#time <= missedUntil) this.index++;
    if (this.#time <= missedUntil) this.index++; // the division may have rounded down
    return true;
  }

  renew(ms: number = this.period): Grid {
    return new Grid(ms, this.#rhythm);
  }

  get #time(): number {
    if (this.index === 0) return this.#start!; // 0 × Infinity is no number
    return addDecimals(this.#start!, this.index * this.period);
  }
}
