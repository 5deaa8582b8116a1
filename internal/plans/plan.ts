import type { WallWatch } from "./wall_watch.ts";

/**
 * How a timer that is more than a plain delay finds its due times. There is one for each arming. It
 * takes times and gives times, and knows nothing of slots or callbacks.
 */
export interface Plan {
  /** Whether it may fire more than once. A shutdown stops such a timer without firing it. */
  readonly repeats: boolean;
  /** The date that it waits for, if it follows the wall clock. */
  readonly date?: number;
  /** Whether a due time that has passed is made up in the present batch. */
  readonly catchesUp?: boolean;
  /** When it is next due on the monotonic clock, or nothing if it has ended. */
  dueTime(now: number, wall: WallWatch<unknown>): number | undefined;
  /** That time has come. Returns whether the callback runs, and if so moves on. */
  reach(now: number, wall: WallWatch<unknown>): boolean;
  /** For a plan that asks the user's code for its next time. It does that after the callback. */
  afterCallback?(wall: WallWatch<unknown>): void;
  /** The timer has been taken out, whether it fired or not. */
  ended?(): void;
  /** What a reset arms the timer with: a new plan, or a plain delay. */
  renew(ms: number | undefined): Plan | number;
}

/** The plan of a timer that is set on a closed wheel: it is due in the present tick. */
export function atOnce(tickStart: number, onStop: () => void): Plan {
  let time: number | undefined = tickStart;
  return {
    repeats: false,
    dueTime: () => time,
    reach(): boolean {
      time = undefined;
      return true;
    },
    ended(): void {
      if (time !== undefined) onStop();
    },
    renew: () => 0,
  };
}
