import {
  checkDelay,
  checkFunction,
  checkLimit,
  checkNextDate,
  checkObject,
  refuse,
} from "../internal/check.ts";
import type { FireReason, Timer, Wheel } from "../mod.ts";
import type { Reporter } from "./reporter.ts";
import type { Run } from "./run.ts";
import type { Place, Queued } from "./run_queue.ts";
import type { Job, TaskInfo, TaskOptions } from "./types.ts";

/** The last instant that a `Date` can hold. */
const MAX_DATE = 8.64e15;

/** What a task needs from its scheduler. */
export interface Owner {
  readonly wheel: Wheel;
  readonly reporter: Reporter;
  /** The task has come due, or one of its timers has ended for another reason. */
  changed(task: Task): void;
}

/**
 * A task, and when it is due. It may have a single run ahead (from `after`, `at` or `reschedule`),
 * and repeats (from `every` or `schedule`). These outlast their timers, so that a task whose wheel
 * has shut down is still known to be unfinished.
 */
export class Task implements Queued<Task> {
  readonly id: number;
  readonly key: string | undefined;
  readonly data: unknown;
  readonly job: Job<unknown>;
  readonly #owner: Owner;
  place: Place<Task> | undefined;
  run: Run | undefined;
  cancelled = false;
  /** Whether a run is due that has not been queued yet. */
  due = false;
  /** When the queued or running run was due. */
  #dueAt = 0;
  #single: Timer<Task> | undefined;
  #singleAt: number | undefined;
  #repeat: Timer | undefined;
  #repeatAt: number | undefined;

  constructor(owner: Owner, id: number, job: Job<unknown>, options: TaskOptions<unknown>) {
    const { key, data } = checkObject("options", options);
    if (key !== undefined && typeof key !== "string") refuse("key", "a string", key);
    if (typeof job !== "function" && typeof job?.execute !== "function") {
      refuse("job", "a function or an object with execute()", job);
    }
    this.#owner = owner;
    this.id = id;
    this.key = key;
    this.data = data;
    this.job = job;
  }

  get state(): TaskInfo["state"] {
    return this.run ? "running" : this.place ? "queued" : "pending";
  }

  get dueAt(): number {
    return (this.state === "pending" ? this.#nextAt : undefined) ?? this.#dueAt;
  }

  /** When the run that was last queued was due. */
  get runDueAt(): Date {
    return toDate(this.#dueAt);
  }

  get hasRunAhead(): boolean {
    return this.#nextAt !== undefined;
  }

  /** Whether a timer is running for a single run. */
  get awaitsSingleRun(): boolean {
    return this.#single?.pending ?? false;
  }

  get #nextAt(): number | undefined {
    return this.#singleAt ?? this.#repeatAt;
  }

  info(): TaskInfo {
    const { id, key, data, state } = this;
    return { id, key, data, dueAt: toDate(this.dueAt), state };
  }

  /** Sets the single run. Without `arm` it is only noted, to be reported as unfinished. */
  after(ms: number, arm = true): void {
    const { wheel } = this.#owner, delay = checkDelay("ms", ms, wheel.maxDelayMs);
    if (arm) (this.#single ??= wheel.timer<Task>(singleFired, this)).reset(delay);
    else this.#single?.stop();
    this.#singleAt = Math.ceil(wheel.clock.wallNow() + delay);
    this.due = false;
  }

  at(date: Date): void {
    this.#single = this.#owner.wheel.at<Task>(date, singleFired, this);
    this.#singleAt = date.getTime();
  }

  every(ms: number, count = Infinity): void {
    const { wheel } = this.#owner, { clock } = wheel;
    let left = checkLimit("count", count, 0);
    const expect = (timer: Timer): void => {
      this.#repeatAt = Math.round(clock.wallNow() + timer.deadline - clock.now());
      if (left === 0) this.endRepeats();
    };
    this.#repeat = wheel.every(ms, (timer) => {
      if (this.#repeatFired()) left--;
      expect(timer);
      this.#owner.changed(this);
    });
    expect(this.#repeat);
  }

  schedule(next: (previous: Date) => Date | null): void {
    const { wheel, reporter } = this.#owner;
    checkFunction("next", next);
    const nextDate = (previous: Date): Date | null => {
      const started = this.#repeat !== undefined;
      let date: number | undefined;
      try {
        const answer = next(previous), floor = this.#repeatAt ?? -Infinity;
        if (answer !== null) {
          date = checkNextDate(answer, floor, wheel.clock.wallNow(), wheel.maxDelayMs);
        }
      } catch (error) {
        if (!started) throw error;
        reporter.fail(error, this.info());
      }
      this.#repeatAt = date;
      if (date !== undefined) return new Date(date);
      if (started) this.#owner.changed(this);
      return null;
    };
    this.#repeat = wheel.schedule(nextDate, () => {
      if (this.#repeatFired()) this.#owner.changed(this);
    });
  }

  /** Turns the run that is due into the one that is queued. */
  takeDue(): void {
    this.due = false;
    this.#dueAt = this.#singleAt ?? this.#dueAt;
    this.#singleAt = undefined;
  }

  /** Makes the single run due now, if there is one. */
  hurry(): void {
    this.#single?.stop();
    if (this.#singleAt !== undefined) this.due = true;
  }

  /** Notes that the run which has just ended is still to be done. */
  interrupt(): void {
    this.#singleAt ??= this.#dueAt;
  }

  /** Stops the repeats for a shutdown. An idle task keeps its next repeat, and so is unfinished. */
  stopRepeats(): void {
    if (this.state === "pending") this.#repeat?.stop();
    else this.endRepeats();
  }

  endRepeats(): void {
    this.#repeat?.stop();
    this.#repeatAt = undefined;
  }

  stopSingle(): void {
    this.#single?.stop();
  }

  singleFired(reason: FireReason): void {
    this.due = reason === "due"; // a wheel's shutdown must not run a job early
    this.#owner.changed(this);
  }

  /** Makes a repeat due and returns true, unless it would overlap another run. */
  #repeatFired(): boolean {
    if (this.state !== "pending" || this.#singleAt !== undefined) {
      this.#owner.reporter.log("info", `task ${this.id} skips a repeat: it has a run to finish`);
      return false;
    }
    this.#dueAt = this.#repeatAt!;
    return this.due = true;
  }
}

function toDate(time: number): Date {
  return new Date(Math.min(time, MAX_DATE));
}

function singleFired(timer: Timer<Task>, reason: FireReason): void {
  timer.data.singleFired(reason);
}
