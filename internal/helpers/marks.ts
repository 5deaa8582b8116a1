// The back channels of keys.ts, as the other entry points use them.

import type { ResumableAlarm } from "../../clock.ts";
import { SHUTDOWN_RESULTS, TIMELINE, TIMEOUT } from "./keys.ts";

/**
 * Marks a timer callback as one that gives up on some work. After a stall, a wheel lets earlier
 * timers and their microtasks run before such a callback, since they may finish that work.
 */
export function markAsTimeout<F extends object>(callback: F): F {
  return Object.assign(callback, { [TIMEOUT]: holdsBack });
}

/**
 * Returns whether the timeout that is due at `time` must wait, and if so tells the alarm.
 *
 * @param since The earliest time that the wake-up serves. Later timers may have had no turn.
 */
function holdsBack(time: number, since: number, alarm: ResumableAlarm): boolean {
  if (time > since) alarm.resume?.();
  return time > since;
}

/** A timer callback, which may have been given to `markAsTimeout`. */
export type MaybeTimeout = object & { [TIMEOUT]?: typeof holdsBack };

/** Real time, a `FakeClock`, or another library's fakes. Only the times of one can be compared. */
export interface TimelineId {
  readonly isOtherFakes?: boolean;
}

/** Stands for the timeline on which a timer was last set. Unset if its wheel's clock has only one. */
export function timelineOf(timer: object): TimelineId | undefined {
  return Reflect.get(timer, TIMELINE);
}

/**
 * Whether a timeline is another library's fake timers.
 */
export function isOfOtherFakes(timeline: unknown): boolean {
  return (timeline as TimelineId | undefined)?.isOtherFakes === true;
}

/** What the async callbacks that a wheel's shutdown has fired returned. */
export function unfinishedCallbacks(wheel: object): unknown[] {
  return Reflect.get(wheel, SHUTDOWN_RESULTS) ?? [];
}
