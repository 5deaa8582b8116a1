// A timer is stopped or pending, and is pending exactly while it is linked into a list. Only its
// driver links it (on `after`, `reset` and the like) and unlinks it (on `stop`, or just before its
// last callback).

import type { Timer, TimerCallback } from "../../timer.ts";
import type { Plan } from "../plans/plan.ts";
import type { Entry } from "./levels.ts";

/** A callback with the async context to run it in. */
export interface BoundCallback {
  readonly callback: TimerCallback<unknown>;
  readonly context: <R>(run: () => R) => R;
}

/** What a wheel keeps of a timer. `G` is what it has in common with other timers. */
export interface TimerEntry<G = unknown> extends Timer<unknown>, Entry<TimerEntry<G>> {
  /** The last delay, or a plan. Unset until the first arming. */
  plan: Plan | number | undefined;
  group: G;
  callback: TimerCallback<unknown> | BoundCallback;
}

/** The function that the user gave. */
export function callbackOf({ callback }: Pick<TimerEntry, "callback">): TimerCallback<unknown> {
  return typeof callback === "function" ? callback : callback.callback;
}
