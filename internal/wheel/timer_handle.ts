// A timer is stopped or pending, and is pending exactly while it is linked into a list. Only its
// driver links it (on `after`, `reset` and the like) and unlinks it (on `stop`, or just before its
// last callback).

import type { Timer, TimerCallback } from "../../timer.ts";
import type { InContext } from "../helpers/builtins.ts";
import { TIMELINE } from "../helpers/keys.ts";
import { present } from "../helpers/protocols.ts";
import type { Entry, Slot } from "../kernel/levels.ts";
import type { Plan } from "../plans/plan.ts";
import type { Group } from "./driver.ts";

/** A callback with the async context to run it in. */
export interface BoundCallback {
  readonly callback: TimerCallback<unknown>;
  readonly context: InContext;
}

/**
 * The one class behind every {@linkcode Timer}, so that V8 sees a single shape on the hot path.
 * Each field adds 8 bytes to each timer.
 */
export class TimerHandle<T = unknown> implements Timer<T>, Entry<TimerHandle> {
  previous: TimerHandle | Slot<TimerHandle> | undefined;
  next: TimerHandle | Slot<TimerHandle> | undefined;
  // A field that starts as a number may be kept in a box of its own, of 16 bytes.
  tick: number;
  /** The last delay, or a plan. Unset until the first arming. */
  plan: Plan | number | undefined;
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare group: Group;
  declare callback: TimerCallback<unknown> | BoundCallback;
  declare readonly data: T;

  constructor(group: Group, callback: TimerCallback<T>, data: T | undefined) {
    this.tick = Infinity;
    this.group = group;
    // It is only ever called with this timer, whose data is a T.
    this.callback = callback as TimerCallback<unknown>;
    this.data = data as T; // it may be left out for the sake of T = undefined
  }

  get pending(): boolean {
    return this.next !== undefined;
  }

  get deadline(): number {
    return this.group.driver.deadlineOf(this);
  }

  get [TIMELINE](): unknown {
    const { timeline } = this.group.driver;
    return timeline?.fakes ?? timeline;
  }

  stop(): boolean {
    if (!this.pending) return false;
    const { driver } = this.group;
    driver.remove(this);
    driver.stats.stopped++;
    return true;
  }

  reset(ms?: number): boolean {
    const { plan, group: { driver } } = this;
    const isSameDelay = typeof plan === "number" && (ms === undefined || ms === plan);
    return (isSameDelay && this.pending && driver.restart(this, plan)) ||
      driver.rules.reset(this, ms);
  }

  ref(): this {
    this.group.driver.setKeepAlive(this, true);
    return this;
  }

  unref(): this {
    this.group.driver.setKeepAlive(this, false);
    return this;
  }

  [Symbol.dispose](): void {
    this.stop();
  }
}

/** The function that the user gave. */
export function callbackOf({ callback }: TimerHandle): TimerCallback<unknown> {
  return typeof callback === "function" ? callback : callback.callback;
}

present(TimerHandle.prototype, "Timer", ["pending", "deadline", "data"]);
