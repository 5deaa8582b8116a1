// A timer that follows the wall clock sits at the tick where its date is expected. A jump back is
// caught when that tick comes, and a jump forward here.

import { checkReading } from "../helpers/check.ts";
import type { Readings } from "../host/derived_clocks.ts";

/** How often the wall clock is looked at while a timer follows it. */
const WATCH_MS = 30_000;
/** A smaller jump forward is taken for jitter between the two clocks. */
const MIN_JUMP_MS = 1000;
/** A host's wall clock is whole milliseconds, so its lead wavers by up to one, and a little more. */
const WAVER_MS = 2;

/** Turns dates into monotonic times, and notices when the wall clock jumps forward. */
export class WallWatch<T> {
  /** What waits for the wall clock, with its date. */
  readonly dates: Map<T, number> = new Map();
  readonly #clock: Readings;
  /** One instant on both scales. It is kept while it holds, so that equal dates get equal times. */
  #anchorNow = 0;
  #anchorWall = 0;
  /** The least lead of the wall clock over the monotonic one at which a date was placed. */
  #leastLead = 0;
  #nextLook = 0;
  /** The wall clock at the last look, and the time at which the tick of that look began. */
  #wallAtLook = 0;
  #tickStart = 0;

  constructor(clock: Readings) {
    this.#clock = clock;
  }

  /** The time by which `look` must be called. */
  get nextLook(): number {
    return this.dates.size > 0 ? this.#nextLook : Infinity;
  }

  /** When `date` is expected, and no sooner than `now`, which must have been read just before. */
  timeOf(date: number, now: number): number {
    const lead = this.#read(now) - now;
    const isFirst = this.dates.size === 0;
    if (isFirst) this.#nextLook = now + WATCH_MS;
    if (isFirst || lead < this.#leastLead) this.#leastLead = lead;
    return Math.max(this.#anchorNow + (date - this.#anchorWall), now);
  }

  /**
   * Begins a wake-up. After a jump forward, it returns each waiter with its new time, in order of
   * date.
   */
  look(now: number, tickStart: number): [waiter: T, time: number][] {
    if (this.dates.size === 0) return [];
    this.#wallAtLook = this.#read(now);
    this.#tickStart = tickStart;
    this.#nextLook = now + WATCH_MS;
    const lead = this.#wallAtLook - now;
    if (lead - this.#leastLead < MIN_JUMP_MS) return [];
    this.#leastLead = lead;
    return [...this.dates]
      .sort((a, b) => a[1] - b[1] || 0)
      .map(([waiter, date]) => [waiter, Math.max(date - lead, now)]);
  }

  /** The date that judges all timers of a wake-up alike, unless the clock was set back since. */
  present(): number {
    return Math.min(this.#wallAtLook, this.#wallNow());
  }

  /** The date at which the tick of this wake-up began. */
  dateOfTick(): number {
    return this.#dateOf(this.#tickStart);
  }

  #now(): number {
    return checkReading("now", this.#clock.now());
  }

  /** While the wall clock is not finite, the dates that wait go by the monotonic clock. */
  #wallNow(): number {
    const wallNow = this.#clock.wallNow();
    if (Number.isFinite(wallNow) || this.dates.size === 0) return checkReading("wallNow", wallNow);
    return this.#dateOf(this.#now());
  }

  #dateOf(time: number): number {
    return this.#anchorWall + (time - this.#anchorNow);
  }

  /** Reads the wall clock between two readings of the other, in case the process is held up. */
  #read(before: number): number {
    const wallNow = this.#wallNow();
    const after = this.#now();
    const holds = this.#dateOf(before) < wallNow + 1 && this.#dateOf(after) > wallNow - WAVER_MS;
    if (!holds || this.dates.size === 0) {
      this.#anchorNow = after;
      this.#anchorWall = wallNow;
    }
    return wallNow;
  }
}
