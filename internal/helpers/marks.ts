// What the other entry points may tell a wheel, or ask of it, beyond its public API. The symbols are
// registered ones, since the wheel may come from another copy of the package.

import type { ResumableAlarm } from "../../clock.ts";

/** The key under which the callback of a timeout carries `holdsBack`. */
export const TIMEOUT: unique symbol = Symbol.for("tickwheel.timeout");

/** The key under which a timer names its timeline. */
export const TIMELINE: unique symbol = Symbol.for("tickwheel.timeline");

/** The key under which a wheel lists the objects that its shutdown's callbacks returned. */
export const SHUTDOWN_RESULTS: unique symbol = Symbol.for("tickwheel.shutdownResults");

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

/**
 * Stands for the timeline on which a timer was last set: real time, a `FakeClock`, or another
 * library's fakes. The times of two timers of a wheel can be compared only if this is the same.
 */
export function timelineOf(timer: object): unknown {
  return Reflect.get(timer, TIMELINE);
}

/**
 * Whether a timeline is another library's fake timers. A wheel names those by their `Date.now`, and
 * any other timeline by its clock.
 */
export function isOfOtherFakes(timeline: unknown): boolean {
  return typeof timeline === "function";
}

/** What the async callbacks that a wheel's shutdown has fired returned. */
export function unfinishedCallbacks(wheel: object): unknown[] {
  return Reflect.get(wheel, SHUTDOWN_RESULTS) ?? [];
}
