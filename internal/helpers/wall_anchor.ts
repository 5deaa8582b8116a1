/** A host's wall clock is whole milliseconds, so its lead wavers by up to one, and a little more. */
export const WAVER_MS = 2;

/**
 * One instant on both the monotonic and the wall clock, by which a date becomes a time. It is kept
 * for as long as it holds, so that equal dates get equal times.
 */
export class WallAnchor {
  #time = NaN;
  #date = NaN;

  dateOf(time: number): number {
    return this.#date + (time - this.#time);
  }

  timeOf(date: number): number {
    return this.#time + (date - this.#date);
  }

  /**
   * Takes in a reading of the wall clock. That must come between two readings of the other clock, or
   * a process that was held up would look like a jump.
   *
   * @param aheadMs The anchor moves if it has run this far ahead of the wall clock.
   */
  read(before: number, wallNow: number, after: number, aheadMs: number): void {
    const holds = this.dateOf(before) < wallNow + aheadMs &&
      this.dateOf(after) > wallNow - WAVER_MS;
    if (holds) return;
    this.#time = after;
    this.#date = wallNow;
  }
}
