// A timer that follows the wall clock sits at the tick where its date is expected. A jump back is
// caught when that tick comes, and a jump forward here.

import { checkReading } from "../helpers/check.ts";
import { WallAnchor } from "../helpers/wall_anchor.ts";
import type { Readings } from "../host/derived_clocks.ts";

/** How often the wall clock is looked at while a timer follows it. */
export const WATCH_MS = 30_000;
/** A smaller jump forward is taken for jitter between the two clocks. */
const MIN_JUMP_MS = 1000;

/** Turns dates into monotonic times, and notices when the wall clock jumps forward. */
export class WallWatch<T> {
  /** What waits for the wall clock, with its date. */
  readonly dates: Map<T, number> = new Map();
  readonly #clock: Readings;
  readonly #anchor = new WallAnchor();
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
    return Math.max(this.#anchor.timeOf(date), now);
  }

  /**
   * Begins a wake-up while some date waits. After a jump forward, it returns each waiter with its
   * new time, in order of date.
   */
  look(now: number, tickStart: number): [waiter: T, time: number][] {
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
    return this.#anchor.dateOf(this.#tickStart);
  }

  #now(): number {
    return checkReading("now", this.#clock.now());
  }

  /** While the wall clock is not finite, the dates that wait go by the monotonic clock. */
  #wallNow(): number {
    const wallNow = this.#clock.wallNow();
    if (Number.isFinite(wallNow) || this.dates.size === 0) return checkReading("wallNow", wallNow);
    return this.#anchor.dateOf(this.#now());
  }

  #read(before: number): number {
    const wallNow = this.#wallNow();
    // An anchor that ran ahead would wake the wheel too soon. The first date gets a new anchor.
    this.#anchor.read(before, wallNow, this.#now(), this.dates.size > 0 ? 1 : -Infinity);
    return wallNow;
  }
}
