// The plans that follow the wall clock. A date is a number of milliseconds since the Unix epoch.

import type { Clock } from "../../clock.ts";
import type { Instant } from "../../options.ts";
import { checkDate, checkNextDate, checkReading, checkTimeUntil } from "../helpers/check.ts";
import type { Plan } from "./plan.ts";
import type { WallWatch } from "./wall_watch.ts";

/** How many missed dates are walked through one by one, before `next` is given the present. */
const MAX_MISSED_DATES = 50;

/** What these plans need of a wheel's settings. */
interface Limits {
  readonly clock: Clock;
  readonly maxDelayMs: number;
}

/** Waits for one date at a time. */
class DatePlan {
  /** Unset when there is none to wait for. */
  date: number | undefined;

  dueTime(now: number, wall: WallWatch<unknown>): number | undefined {
    return this.date === undefined ? undefined : wall.timeOf(this.date, now);
  }
}

/** The plan behind `at`. */
export class Appointment extends DatePlan implements Plan {
  readonly repeats = false;
  readonly #delay: number;

  constructor(date: Instant, { clock, maxDelayMs }: Limits) {
    super();
    this.date = checkDate("date", date);
    const wallNow = checkReading("wallNow", clock.wallNow());
    this.#delay = checkTimeUntil("date", this.date, wallNow, maxDelayMs);
  }

  reach(_now: number, wall: WallWatch<unknown>): boolean {
    if (wall.present() < this.date!) return false;
    this.date = undefined;
    return true;
  }

  renew(ms: number = this.#delay): number {
    return ms;
  }
}

/** Gives the date after `previous`, or nothing when there are no more. */
export type NextDate = (previous: Date) => Instant | null | undefined;

/** The plan behind `schedule`. */
export class Schedule extends DatePlan implements Plan {
  readonly repeats = true;
  readonly #next: NextDate;
  readonly #limits: Limits;
  /** No reset brings back this date, or an earlier one. */
  #lastFired = -Infinity;
  /** The wall clock as it was last read. */
  #wallNow: number;

  constructor(next: NextDate, limits: Limits) {
    super();
    this.#next = next;
    this.#limits = limits;
    this.#wallNow = checkReading("wallNow", limits.clock.wallNow());
  }

  /** Takes the first date from `next`. No answer at all is most likely a forgotten `return`. */
  begin(): this {
    const answer = this.#next(new Date(this.#wallNow));
    if (answer !== null) this.date = this.#check(answer, -Infinity);
    return this;
  }

  reach(_now: number, wall: WallWatch<unknown>): boolean {
    this.#wallNow = wall.present();
    if (this.date === undefined || this.#wallNow < this.date) return false;
    this.#lastFired = Math.max(this.#lastFired, this.date);
    return true;
  }

  /** Moves on to the first date whose tick has not come. */
  afterCallback(wall: WallWatch<unknown>): void {
    const missedUntil = wall.dateOfTick();
    let previous = this.#lastFired;
    for (let missed = 0;; missed++) {
      this.#ask(missed < MAX_MISSED_DATES ? previous : missedUntil, previous);
      if (this.date === undefined || this.date > missedUntil) return;
      previous = this.date;
    }
  }

  /** The first date is `ms` from now if that is given, and otherwise comes from `next`. */
  renew(ms: number | undefined): Schedule {
    const plan = new Schedule(this.#next, this.#limits);
    plan.#lastFired = this.#lastFired;
    if (ms === undefined) plan.#ask(Math.max(plan.#wallNow, this.#lastFired), this.#lastFired);
    else plan.date = plan.#wallNow + ms;
    return plan;
  }

  #ask(from: number, floor: number): void {
    const answer = this.#next(new Date(from));
    this.date = answer === null || answer === undefined ? undefined : this.#check(answer, floor);
  }

  #check(answer: unknown, floor: number): number {
    return checkNextDate(answer, floor, this.#wallNow, this.#limits.maxDelayMs);
  }
}
