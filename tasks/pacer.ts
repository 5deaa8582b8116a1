// Jobs hold the event loop while they are being called, and while their microtasks run. A call can
// be timed. Microtasks cannot, since a test may advance its clock from one. So an alarm is set for
// the moment at which they begin: for as long as it has not rung, no timer has had its turn.
//
//   counting  Calls are timed. In the next microtask, if tasks are queued, it starts watching.
//   watching  All time counts. It starts counting afresh if the alarm rings, if the queue empties,
//             or when no microtask is left. So a job's wait for a timer or for I/O never counts.
//   paused    The slice is used up, and no job starts until the alarm rings.
//
// Another library's fake time is not paced. No job can block it, and its tests would see the alarm.

import type { TimelineId } from "../internal/helpers/keys.ts";
import { afterMicrotasks } from "../internal/helpers/microtasks.ts";
import type { Alarm, Clock } from "../mod.ts";
import type { Pool } from "./pool.ts";
import type { Run } from "./run.ts";

/** How long jobs may hold the event loop before timers and I/O get a turn. */
const SLICE_MS = 10;

/** Keeps jobs from starving the event loop, be they synchronous or chained by microtasks. */
export class Pacer {
  readonly #clock: Clock;
  readonly #pool: Pool;
  #state: "counting" | "watching" | "paused" = "counting";
  #alarm: Alarm | undefined;
  /** The timeline of the last task that came due. */
  #timeline: TimelineId | undefined;
  /** The time in calls of jobs, before the watch began. */
  #countedMs = 0;
  #watchedSince = 0;
  #watchIsQueued = false;

  constructor(clock: Clock, pool: Pool) {
    this.#clock = clock;
    this.#pool = pool;
  }

  /** Begins a new slice if the timeline has changed, since the old one may never ring the alarm. */
  follow(timeline: TimelineId | undefined): void {
    if (timeline === this.#timeline) return;
    this.#timeline = timeline;
    this.reset();
  }

  /** Whether a job may start now. If not, call `pause`. */
  get hasTimeLeft(): boolean {
    if (this.#state === "paused") return false;
    const watchedMs = this.#state === "watching" ? this.#clock.now() - this.#watchedSince : 0;
    return this.#countedMs + watchedMs < SLICE_MS;
  }

  /** Resumes the pool once the event loop has had a turn. */
  pause(): void {
    if (this.#state === "paused") return;
    this.#setAlarm(this.#clock.now(), true);
    this.#state = "paused";
  }

  /** Executes a run, and counts the time that this takes. */
  execute(run: Run): Promise<void> | void {
    if (this.#state === "watching" || this.#timeline?.isOtherFakes) return run.execute();
    if (!this.#watchIsQueued) {
      this.#watchIsQueued = true;
      Promise.resolve().then(this.#watch);
    }
    const began = this.#clock.now();
    const result = run.execute();
    this.#countedMs += this.#clock.now() - began;
    return result;
  }

  /** Ends a watch, if there is one. */
  readonly unwatch = (): void => {
    if (this.#state === "watching") this.reset();
  };

  /** Begins a new slice, and leaves no alarm set. */
  reset(): void {
    this.#state = "counting";
    this.#countedMs = 0;
    this.#alarm?.clear();
  }

  readonly #watch = (): void => {
    this.#watchIsQueued = false;
    if (this.#state !== "counting") return;
    if (!this.#pool.hasQueuedTasks) {
      this.#countedMs = 0;
      return;
    }
    this.#watchedSince = this.#clock.now();
    this.#setAlarm(this.#watchedSince, false);
    this.#state = "watching";
    // That is before an async advance of a `FakeClock` goes on, so `explore` sees no extra ring.
    afterMicrotasks(this.unwatch);
  };

  #setAlarm(time: number, keepAlive: boolean): void {
    this.#alarm ??= this.#clock.createAlarm(() => this.#ring());
    this.#alarm.set(time, keepAlive);
  }

  #ring(): boolean {
    const wasPaused = this.#state === "paused";
    this.reset();
    if (wasPaused) this.#pool.pump();
    return wasPaused;
  }
}
