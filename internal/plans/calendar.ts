// The plans that follow the wall clock. Their times are dates: milliseconds since the Unix epoch.

import type { Instant } from "../../options.ts";
import { checkDate, checkNextDate, checkTimeUntil } from "../helpers/check.ts";

/** How many missed dates are walked through one by one, before `next` is given the present. */
const MAX_MISSED_DATES = 50;

/** The plan behind `at`. */
export class Appointment {
  readonly repeats = false;
  readonly date: number;
  readonly #delay: number;

  constructor(date: Instant, wallNow: number, maxDelayMs: number) {
    this.date = checkDate("date", date);
    this.#delay = checkTimeUntil("date", this.date, wallNow, maxDelayMs);
  }

  renew(ms: number = this.#delay): number {
    return ms;
  }
}

/** Gives the date after `previous`, or nothing when there are no more. */
export type NextDate = (previous: Date) => Instant | null | undefined;

/** The plan behind `schedule`. */
export class Schedule {
  readonly repeats = true;
  /** Unset when there is none to wait for. */
  date: number | undefined;
  readonly #next: NextDate;
  readonly #maxDelayMs: number;
  #lastFired = -Infinity;

  constructor(next: NextDate, maxDelayMs: number) {
    this.#next = next;
    this.#maxDelayMs = maxDelayMs;
  }

  /** Takes the first date from `next`. No answer at all is most likely a forgotten `return`. */
  begin(wallNow: number): this {
    const answer = this.#next(new Date(wallNow));
    if (answer !== null) this.date = checkNextDate(answer, -Infinity, wallNow, this.#maxDelayMs);
    return this;
  }

  /** Notes that the date is firing, so that no reset brings it back. */
  reach(): void {
    this.#lastFired = Math.max(this.#lastFired, this.date!);
  }

  /** Moves on to the first date whose tick has not come: one later than `tickStart`. */
  advance(wallNow: number, tickStart: number): void {
    let previous = this.#lastFired;
    for (let missed = 0;; missed++) {
      this.#ask(missed < MAX_MISSED_DATES ? previous : tickStart, previous, wallNow);
      if (this.date === undefined || this.date > tickStart) return;
      previous = this.date;
    }
  }

  /** The first date is `ms` from now if that is given, and otherwise comes from `next`. */
  renew(ms: number | undefined, wallNow: number): Schedule {
    const plan = new Schedule(this.#next, this.#maxDelayMs),
      last = plan.#lastFired = this.#lastFired;
    if (ms === undefined) plan.#ask(Math.max(wallNow, last), last, wallNow);
    else plan.date = wallNow + ms;
    return plan;
  }

  #ask(from: number, floor: number, wallNow: number): void {
    const answer = this.#next(new Date(from)) ?? undefined;
    this.date = answer === undefined
      ? answer
      : checkNextDate(answer, floor, wallNow, this.#maxDelayMs);
  }
}
