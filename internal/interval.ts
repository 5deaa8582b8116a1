import type { Missed } from "../options.ts";
import { checkChoice } from "./check.ts";
import type { Driver } from "./driver.ts";
import { addDecimals } from "./ticks.ts";
import type { Plan, TimerEntry } from "./timer_entry.ts";

/** Checks the `missed` option, and fills in its default. */
export function checkMissed(missed: Missed = "skip"): Missed {
  return checkChoice("missed", missed, ["skip", "burst", "delay"]);
}

/** The times `start + n × period`. Each is computed from the start, so no error adds up. */
export class Grid {
  #start: number;
  #index = 1;
  readonly #period: number;
  readonly #missed: Missed;

  constructor(start: number, period: number, missed: Missed) {
    this.#start = start;
    this.#period = period;
    this.#missed = missed;
  }

  /** When the next firing is due. */
  get time(): number {
    return addDecimals(this.#start, this.#index * this.#period);
  }

  /** Moves on from a firing at `now`. Only `"burst"` leaves the next one in the past. */
  advance(now: number): void {
    this.#index++;
    if (this.time > now || this.#missed === "burst") return;
    if (this.#missed === "delay") this.#start = now;
    this.#index = Math.floor((now - this.#start) / this.#period);
    if (this.time <= now) this.#index++;
    if (this.time <= now) this.#index++; // the division may have rounded down
  }
}

/** The plan behind `every`. */
export class Interval implements Plan {
  readonly repeats = true;
  readonly #period: number;
  readonly #count: number;
  readonly #missed: Missed;
  #fired = 0;
  #grid!: Grid;

  constructor(period: number, count: number, missed: Missed) {
    this.#period = period;
    this.#count = count;
    this.#missed = missed;
  }

  begin(_timer: TimerEntry, driver: Driver, now: number): number | undefined {
    this.#grid = new Grid(now, this.#period || driver.scale.tickMs, this.#missed);
    return this.#count > 0 ? this.#grid.time : undefined;
  }

  // The next firing is set before the callback, so that `stop()` from inside it ends the timer.
  due(timer: TimerEntry, driver: Driver): void {
    if (++this.#fired < this.#count) {
      const now = driver.clock.now();
      this.#grid.advance(now);
      const { time } = this.#grid;
      const mayBePast = this.#missed === "burst";
      driver.move(timer, mayBePast ? driver.scale.atOrAfter(time) : driver.dueTick(now, time));
    } else {
      driver.remove(timer);
    }
    driver.scheduler.fire(timer);
  }

  renew(ms: number = this.#period): Plan {
    return new Interval(ms, this.#count, this.#missed);
  }
}
