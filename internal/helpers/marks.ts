// The back channels of keys.ts, as the other entry points use them.

import { SHUTDOWN_RESULTS, TIMELINE } from "./keys.ts";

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
export function unfinishedCallbacks(wheel: object): unknown[] {
  return Reflect.get(wheel, SHUTDOWN_RESULTS) ?? [];
}
