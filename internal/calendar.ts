// Timers that follow the wall clock. Each sits at the tick where its date is expected. A jump back
// is caught when that tick comes, and a jump forward by the `WallWatch`.

import { checkDate, checkDelay, refuse } from "./check.ts";
import type { Driver } from "./driver.ts";
import type { Scheduler } from "./scheduler.ts";
import type { Plan, TimerEntry } from "./timer_entry.ts";

/** How often the wall clock is looked at while a timer follows it. */
const WATCH_MS = 30_000;
/** A smaller jump forward is taken for jitter between the two clocks. */
const MIN_JUMP_MS = 1000;
/** How many missed dates are walked through one by one, before `next` is given the present. */
const MAX_MISSED_DATES = 50;

/** A plan that waits for a date. */
abstract class DatedPlan implements Plan {
  abstract readonly repeats: boolean;
  /** Unset when there is none to wait for. */
  protected date: number | undefined;

  abstract renew(ms: number | undefined): Plan | number;
  protected abstract reached(timer: TimerEntry, driver: Driver, wallNow: number): void;

  begin(timer: TimerEntry, driver: Driver, now: number): number | undefined {
    if (this.date === undefined) return undefined;
    return now + Math.max(driver.wallWatch.add(timer, this.date), 0);
  }

  due(timer: TimerEntry, driver: Driver): void {
    const wallNow = driver.clock.wallNow();
    if (wallNow >= this.date!) this.reached(timer, driver, wallNow);
    else this.wait(timer, driver);
  }

  protected wait(timer: TimerEntry, driver: Driver): void {
    const ms = driver.wallWatch.add(timer, this.date!), now = driver.clock.now();
    driver.move(timer, driver.dueTick(now, now + ms));
  }
}

/** The plan behind `at`. */
export class Appointment extends DatedPlan {
  readonly repeats = false;
  readonly #delay: number;

  constructor(scheduler: Scheduler, date: Date) {
    super();
    this.date = checkDate("date", date);
    this.#delay = checkTimeUntil("date", this.date, scheduler);
  }

  renew(ms: number = this.#delay): number {
    return ms;
  }

  protected reached(timer: TimerEntry, driver: Driver): void {
    driver.remove(timer);
    driver.scheduler.fire(timer);
  }
}

/** Gives the date after `previous`, or `null` when there are no more. */
export type NextDate = (previous: Date) => Date | null;

/** The plan behind `schedule`. */
export class Schedule extends DatedPlan {
  readonly repeats = true;
  readonly #scheduler: Scheduler;
  readonly #next: NextDate;
  #lastFired: number;

  /** The first date is `ms` from now if that is given, and otherwise comes from `next`. */
  constructor(scheduler: Scheduler, next: NextDate, ms?: number, lastFired = -Infinity) {
    super();
    this.#scheduler = scheduler;
    this.#next = next;
    this.#lastFired = lastFired;
    const wallNow = scheduler.clock.wallNow();
    this.date = ms === undefined
      ? this.#ask(Math.max(wallNow, lastFired), lastFired)
      : wallNow + ms;
  }

  renew(ms: number | undefined): Plan {
    return new Schedule(this.#scheduler, this.#next, ms, this.#lastFired);
  }

  // The timer stays pending through the callback and `next`, so that either can stop or reset it.
  protected reached(timer: TimerEntry, driver: Driver, wallNow: number): void {
    const untouched = (): boolean => timer.pending && timer.plan === this;
    this.#lastFired = Math.max(this.#lastFired, this.date!);
    this.#scheduler.fire(timer);
    if (!untouched()) return;
    try {
      this.date = this.#firstDateAfter(wallNow);
    } catch (error) {
      if (untouched()) driver.remove(timer);
      return this.#scheduler.report(error, timer);
    }
    if (!untouched()) return;
    if (this.date === undefined) driver.remove(timer);
    else this.wait(timer, driver);
  }

  #firstDateAfter(wallNow: number): number | undefined {
    let previous = this.#lastFired;
    for (let missed = 0;; missed++) {
      const date = this.#ask(missed < MAX_MISSED_DATES ? previous : wallNow, previous);
      if (date === undefined || date > wallNow) return date;
      previous = date;
    }
  }

  #ask(from: number, floor: number): number | undefined {
    return askNext(this.#scheduler, this.#next, from, floor);
  }
}

/** Calls `next(from)`, and checks that its answer is `null` or a date later than `floor`. */
export function askNext(
  scheduler: Scheduler,
  next: NextDate,
  from: number,
  floor: number,
): number | undefined {
  const answer = next(new Date(from));
  if (answer === null) return undefined;
  const name = "the result of next()", date = checkDate(name, answer);
  if (date <= floor) refuse(name, `later than ${new Date(floor).toJSON()}`, answer, true);
  checkTimeUntil(name, date, scheduler);
  return date;
}

function checkTimeUntil(name: string, date: number, { clock, maxDelayMs }: Scheduler): number {
  return checkDelay(`the time until ${name}`, date - clock.wallNow(), maxDelayMs);
}

/** Notices when the wall clock jumps forward, and brings the timers that follow it nearer. */
export class WallWatch {
  /** Each pending timer that follows the wall clock, with its date. */
  readonly timers: Map<TimerEntry, number> = new Map();
  readonly #driver: Driver;
  /** The least lead of the wall clock over the monotonic one at which a timer was placed. */
  #lead = 0;
  #tick = 0;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Watches over a timer, and returns the time until its date. */
  add(timer: TimerEntry, date: number): number {
    const { clock, scale } = this.#driver, now = clock.now(), wallNow = clock.wallNow();
    if (this.timers.size === 0) {
      this.#lead = Infinity;
      this.#tick = scale.atOrAfter(now + WATCH_MS);
    }
    this.#lead = Math.min(this.#lead, wallNow - now);
    this.timers.set(timer, date);
    return date - wallNow;
  }

  /** The tick by which `check` must be called. */
  nextTick(): number {
    return this.timers.size > 0 ? this.#tick : Infinity;
  }

  check(now: number): void {
    if (this.timers.size === 0) return;
    const driver = this.#driver, lead = driver.clock.wallNow() - now;
    this.#tick = driver.scale.atOrAfter(now + WATCH_MS);
    if (lead - this.#lead < MIN_JUMP_MS) return;
    this.#lead = lead;
    for (const [timer, date] of [...this.timers].sort((a, b) => a[1] - b[1] || 0)) {
      const tick = driver.scale.atOrAfter(Math.max(date - lead, now));
      if (tick < timer.tick) driver.move(timer, tick);
    }
  }
}
