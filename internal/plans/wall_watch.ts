// A timer that follows the wall clock sits at the tick where its date is expected. A jump back is
// caught when that tick comes, and a jump forward here.

import type { Readings } from "../host/timelines.ts";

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
  /** The wall clock at the last `look`. */
  wallNow = 0;
  readonly #clock: Readings;
  /** One instant on both scales. It is kept while it holds, so that equal dates get equal times. */
  #anchorNow = 0;
  #anchorWall = 0;
  /** The least lead of the wall clock over the monotonic one at which a date was placed. */
  #leastLead = 0;
  #nextLook = 0;

  constructor(clock: Readings) {
    this.#clock = clock;
  }

  /** The time by which `look` must be called. */
  get nextLook(): number {
    return this.dates.size > 0 ? this.#nextLook : Infinity;
  }

  /** When `date` is expected, and no sooner than `now`, which must have been read just before. */
  timeOf(date: number, now: number): number {
    const lead = this.#read(now) - now, first = this.dates.size === 0;
    if (first) this.#nextLook = now + WATCH_MS;
    if (first || lead < this.#leastLead) this.#leastLead = lead;
    return Math.max(this.#anchorNow + (date - this.#anchorWall), now);
  }

  /** The date that is expected at `time`. */
  dateOf(time: number): number {
    return this.#anchorWall + (time - this.#anchorNow);
  }

  /** After a jump forward, gives `bringForward` each waiter with its new time, in order of date. */
  look(now: number, bringForward: (waiter: T, time: number) => void): void {
    if (this.dates.size === 0) return;
    const lead = (this.wallNow = this.#read(now)) - now;
    this.#nextLook = now + WATCH_MS;
    if (lead - this.#leastLead < MIN_JUMP_MS) return;
    this.#leastLead = lead;
    for (const [waiter, date] of [...this.dates].sort((a, b) => a[1] - b[1] || 0)) {
      bringForward(waiter, Math.max(date - lead, now));
    }
  }

  /** Reads the wall clock between two readings of the other, in case the process is held up. */
  #read(before: number): number {
    const wallNow = this.#clock.wallNow(), after = this.#clock.now();
    const holds = this.dateOf(before) < wallNow + 1 && this.dateOf(after) > wallNow - WAVER_MS;
    if (!holds || this.dates.size === 0) [this.#anchorNow, this.#anchorWall] = [after, wallNow];
    return wallNow;
  }
}
