import type { InContext } from "../internal/helpers/builtins.ts";
import {
  checkDate,
  checkDelay,
  checkFunction,
  checkLimit,
  checkNextDate,
  checkObject,
  refuse,
} from "../internal/helpers/check.ts";
import type { FireReason, Instant, Timer, Wheel } from "../mod.ts";
import type { Agenda, Scale, Upcoming } from "./agenda.ts";
import { inNoContext } from "./context.ts";
import type { Reporter } from "./reporter.ts";
import type { Run } from "./run.ts";
import type { Place, Queued } from "./run_queue.ts";
import { stateAfter, type TaskEvent, type TaskState } from "./task_state.ts";
import type { Job, RepeatingTaskOptions, TaskInfo, TaskOptions } from "./types.ts";

/** The last instant that a `Date` can hold. */
const MAX_DATE = 8.64e15;

/** What a task needs from its scheduler. */
export interface Owner {
  readonly wheel: Wheel;
  readonly agenda: Agenda;
  readonly reporter: Reporter;
  /** The task has come due, or one of its timers has ended for another reason. */
  update(task: Task): void;
  /** Starts what can start. */
  proceed(): void;
}

/**
 * A task, and when it is due. It may have a single run ahead (from `after`, `at` or `reschedule`),
 * and repeats (from `every` or `schedule`). These outlast their timers, so that a task whose wheel
 * has shut down is still known to be unfinished. In the agenda it stands for its single run.
 */
export class Task implements Queued<Task>, Upcoming {
  readonly id: number;
  readonly key: string | undefined;
  readonly data: unknown;
  readonly job: Job<unknown>;
  readonly timeoutMs: number;
  readonly inContext: InContext;
  readonly #owner: Owner;
  state: TaskState = "pending";
  place: Place<Task> | undefined;
  run: Run | undefined;
  cancelled = false;
  /** Whether a run is due that has not been queued yet. */
  due = false;
  scale: Scale = "now";
  time = 0;
  order = 0;
  index = -1;
  /** When the queued or running run was due. */
  #dueAt = 0;
  #warnedOfSkip = false;
  #single: Timer<Task> | undefined;
  #singleAt: number | undefined;
  #repeats: { timer?: Timer; next: Upcoming } | undefined;
  #repeatAt: number | undefined;

  constructor(owner: Owner, id: number, job: Job<unknown>, options: TaskOptions<unknown>) {
    const { key, data, timeoutMs = Infinity } = checkObject("options", options);
    if (key !== undefined && typeof key !== "string") refuse("key", "a string", key);
    if (typeof job !== "function" && typeof job?.execute !== "function") {
      refuse("job", "a function or an object with execute()", job);
    }
    this.#owner = owner;
    this.id = id;
    this.key = key;
    this.data = data;
    this.job = job;
    this.timeoutMs = checkDelay("timeoutMs", timeoutMs);
    this.inContext = owner.wheel.snapshot?.call(undefined) ?? inNoContext;
  }

  get dueAt(): number {
    return (this.state === "pending" ? this.#nextAt : undefined) ?? this.#dueAt;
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

  move(event: TaskEvent): void {
    this.state = stateAfter(this.state, event);
    if (event !== "due") return;
    this.due = this.#warnedOfSkip = false;
    this.#dueAt = this.#singleAt ?? this.#dueAt;
    this.#singleAt = undefined;
  }

  info(): TaskInfo {
    const { id, key, data, state } = this, dueAt = new Date(Math.min(this.dueAt, MAX_DATE));
    return { id, key, data, dueAt, state: state === "ended" ? "pending" : state };
  }

  /** Sets the single run. Without `arm` it is only noted, to be reported as unfinished. */
  after(ms: number, arm = true): void {
    const { wheel, agenda } = this.#owner, delay = checkDelay("ms", ms, wheel.maxDelayMs);
    const time = wheel.clock.now() + delay, date = Math.ceil(wheel.clock.wallNow() + delay);
    if (arm) {
      (this.#single ??= wheel.timer<Task>(singleFired, this)).reset(delay);
      agenda.set(this, "now", time);
    } else this.stopSingle();
    this.#singleAt = date;
    this.due = false;
  }

  at(date: Instant): void {
    this.#single = this.#owner.wheel.at<Task>(date, singleFired, this);
    this.#owner.agenda.set(this, "wall", this.#singleAt = checkDate("date", date));
  }

  every(ms: number, { count = Infinity, immediate }: RepeatingTaskOptions<unknown>): void {
    const { wheel, agenda } = this.#owner, { clock } = wheel;
    let left = checkLimit("count", count, 0);
    const repeats = this.#beginRepeats(() => left--);
    const expect = (timer: Timer): void => {
      this.#repeatAt = Math.round(clock.wallNow() + timer.deadline - clock.now());
      if (left === 0 || !timer.pending) this.endRepeats();
      else agenda.set(repeats.next, "now", timer.deadline);
    };
    repeats.timer = wheel.every(ms, (timer) => {
      agenda.reach(repeats.next);
      expect(timer);
      this.#changed();
    }, { immediate });
    expect(repeats.timer);
  }

  schedule(next: (previous: Date) => Instant | null | undefined): void {
    const { wheel, agenda } = this.#owner, repeats = this.#beginRepeats(() => {});
    checkFunction("next", next);
    const nextDate = (previous: Date): Date | null => {
      const started = repeats.timer !== undefined;
      let date: number | undefined;
      try {
        const answer = next(previous), floor = this.#repeatAt ?? -Infinity;
        if (answer !== null && (answer !== undefined || !started)) {
          date = checkNextDate(answer, floor, wheel.clock.wallNow(), wheel.maxDelayMs);
        }
      } catch (error) {
        if (!started) throw error;
        this.fail(error);
      }
      if (repeats.timer?.pending === false) return null; // `next` itself has ended the task
      this.#repeatAt = date;
      if (date === undefined) this.endRepeats();
      else if (started) agenda.set(repeats.next, "wall", date);
      if (date === undefined && started) this.#changed();
      return date === undefined ? null : new Date(date);
    };
    repeats.timer = wheel.schedule(nextDate, () => {
      agenda.reach(repeats.next);
      this.#changed();
    });
    if (repeats.timer.pending) agenda.set(repeats.next, "wall", this.#repeatAt!);
  }

  /** Reports a failure, in the task's async context. */
  fail(error: unknown): void {
    this.inContext(() => this.#owner.reporter.fail(error, this.info()));
  }

  /** Makes the single run due now, if there is one. */
  hurry(): void {
    this.stopSingle();
    if (this.#singleAt !== undefined) this.due = true;
  }

  /** Notes that the run which has just ended is still to be done. */
  interrupt(): void {
    this.#singleAt ??= this.#dueAt;
  }

  /** Stops the repeats for a shutdown. An idle task keeps its next repeat, and so is unfinished. */
  stopRepeats(): void {
    const next = this.state === "pending" ? this.#repeatAt : undefined;
    this.endRepeats();
    this.#repeatAt = next;
  }

  endRepeats(): void {
    this.#repeats?.timer?.stop();
    if (this.#repeats) this.#owner.agenda.delete(this.#repeats.next);
    this.#repeatAt = undefined;
  }

  stopSingle(): void {
    this.#single?.stop();
    this.#owner.agenda.delete(this);
  }

  arrive(): void {
    this.hurry();
    this.#owner.update(this);
  }

  singleFired(reason: FireReason): void {
    if (reason === "due") this.#owner.agenda.reach(this);
    else this.stopSingle(); // a wheel's shutdown must not run a job early
    this.#changed();
  }

  #changed(): void {
    this.#owner.update(this);
    this.#owner.proceed();
  }

  /** `counted` is called for each repeat that is not skipped. */
  #beginRepeats(counted: () => void): { timer?: Timer; next: Upcoming } {
    const arrive = (): void => {
      if (this.state !== "pending" || this.#singleAt !== undefined) return this.#skipRepeat();
      counted();
      this.#dueAt = this.#repeatAt!;
      this.due = true;
      this.#owner.update(this);
    };
    return this.#repeats = { next: { scale: "now", time: 0, order: 0, index: -1, arrive } };
  }

  #skipRepeat(): void {
    const { reporter } = this.#owner;
    if (this.state === "pending" || this.#warnedOfSkip) {
      return reporter.log("info", `task ${this.id} skips a repeat: it has a run to finish`);
    }
    this.#warnedOfSkip = true;
    const run = `its run that was due at ${this.info().dueAt.toISOString()}`;
    reporter.log("warn", `task ${this.id} skips repeats: ${run} has not ended`);
  }
}

function singleFired(timer: Timer<Task>, reason: FireReason): void {
  timer.data.singleFired(reason);
}
