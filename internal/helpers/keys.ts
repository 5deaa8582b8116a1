// What the other entry points may tell a wheel, or ask of it, beyond its public API. A wheel may come
// from another copy of the package, so the symbols are registered ones, and their shapes must last.

import type { ResumableAlarm } from "../../clock.ts";

/** On a timer's callback: the function that says whether that timeout must be held back. */
export const TIMEOUT: unique symbol = Symbol.for("tickwheel.timeout");

export type MaybeTimeout = object & {
  [TIMEOUT]?: (time: number, since: number, alarm: ResumableAlarm) => boolean;
};

/** On a timer: the clock of the timeline on which it was last set, or other fakes' `Date.now`. */
export const TIMELINE: unique symbol = Symbol.for("tickwheel.timeline");

/** On a wheel: its `Results`. */
export const SHUTDOWN_RESULTS: unique symbol = Symbol.for("tickwheel.shutdownResults");

/** The promises that the callbacks of a wheel's shutdown returned. */
export type Results = unknown[] & {
  /** Set by a stop, and then given the promise of each async callback. */
  listener?: (result: unknown) => void;
};

/** On `globalThis`: a `WeakMap` from each wheel to its `WorkList`, as async/work.ts has that. */
export const WORK: unique symbol = /* @__PURE__ */ Symbol.for("tickwheel.work");

/** Real time, a `FakeClock`, or another library's fakes. Only the times of one can be compared. */
export interface TimelineId {
  readonly isOtherFakes?: boolean;
}

/** One installation of fakes is told from the next by its `Date.now`. */
let lastFakes: TimelineId & { wallNow: unknown } | undefined;

/** Stands for the timeline on which a timer was last set. Unset if its wheel's clock has only one. */
export function timelineOf(timer: object): TimelineId | undefined {
  const timeline = Reflect.get(timer, TIMELINE);
  if (typeof timeline !== "function") return timeline;
  if (lastFakes?.wallNow !== timeline) lastFakes = { isOtherFakes: true, wallNow: timeline };
  return lastFakes;
}

/** What the async callbacks that a wheel's shutdown has fired returned. */
export function unfinishedCallbacks(wheel: object): Results {
  return Reflect.get(wheel, SHUTDOWN_RESULTS) ?? [];
}
