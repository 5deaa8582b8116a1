// A timer is stopped or pending, and is pending exactly while it is linked into a slot. Only its
// driver links it (on `after`, `reset` and the like) and unlinks it (on `stop`, or just before its
// last callback).

import type { Timer, TimerCallback } from "../../timer.ts";
import type { Entry, Slot } from "./levels.ts";
import type { Plan } from "../plans/plan.ts";
import { TIMELINE } from "../helpers/marks.ts";
import { present } from "../helpers/protocols.ts";

/** What a timer's methods ask of the driver that keeps it. */
export interface Keeper {
  readonly timeline: unknown;
  stop(timer: TimerEntry): boolean;
  reset(timer: TimerEntry, ms: number | undefined): boolean;
  setKeepAlive(timer: TimerEntry, keepAlive: boolean): void;
  deadlineOf(timer: TimerEntry): number;
  remove(timer: TimerEntry): void;
}

/** What many timers have in common, so that each holds it in one field. Lanes come in pairs. */
export class Lane {
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare readonly keeper: Keeper;
  declare readonly keepAlive: boolean;
  /** The same but for `keepAlive`. */
  declare readonly twin: Lane;
  /** On a coarse wheel, when the delays of these timers began. Unset until the next wake-up. */
  start: number | undefined;

  constructor(keeper: Keeper, twin?: Lane) {
    this.keeper = keeper;
    this.keepAlive = !twin;
    this.twin = twin ?? new Lane(keeper, this);
  }
}

/** A callback with the async context to run it in. */
export interface BoundCallback {
  readonly callback: TimerCallback<unknown>;
  readonly context: <R>(run: () => R) => R;
}

/**
 * The one class behind every {@linkcode Timer}, so that V8 sees a single shape on the hot path.
 * Each field adds 8 bytes to each timer.
 */
export class TimerEntry<T = unknown> implements Timer<T>, Entry<TimerEntry> {
  previous: TimerEntry | Slot<TimerEntry> | undefined;
  next: TimerEntry | Slot<TimerEntry> | undefined;
  /** Where it is filed. On a coarse wheel that may be sooner than it is due. */
  tick: number;
  /** The last delay, or a plan. Unset until the first arming. */
  plan: Plan | number | undefined;
  declare lane: Lane;
  declare callback: TimerCallback<unknown> | BoundCallback;
  declare readonly data: T;

  constructor(lane: Lane, callback: TimerCallback<T>, data: T) {
    this.tick = Infinity;
    this.lane = lane;
    // It is only ever called with this timer, whose data is a T.
    this.callback = callback as TimerCallback<unknown>;
    this.data = data;
  }

  get pending(): boolean {
    return this.next !== undefined;
  }

  get deadline(): number {
    return this.lane.keeper.deadlineOf(this);
  }

  get [TIMELINE](): unknown {
    return this.lane.keeper.timeline;
  }

  stop(): boolean {
    return this.lane.keeper.stop(this);
  }

  reset(ms?: number): boolean {
    return this.lane.keeper.reset(this, ms);
  }

  ref(): this {
    this.lane.keeper.setKeepAlive(this, true);
    return this;
  }

  unref(): this {
    this.lane.keeper.setKeepAlive(this, false);
    return this;
  }

  [Symbol.dispose](): void {
    this.stop();
  }
}

present(TimerEntry.prototype, "Timer", ["pending", "deadline", "data"]);
