import { inNoContext } from "../internal/helpers/async_context.ts";
import type { InContext } from "../internal/helpers/builtins.ts";
import { checkBoolean, checkDelay, checkObject, refuse } from "../internal/helpers/check.ts";
import type { Wheel } from "../mod.ts";
import type { Agendas } from "./agenda.ts";
import type { Rank } from "./rank.ts";
import type { Reporter } from "./reporter.ts";
import type { Run } from "./run.ts";
import type { RunAhead, Waiter } from "./run_ahead.ts";
import type { Place, Queued } from "./run_queue.ts";
import { SingleRun } from "./single_run.ts";
import { checkMove, type TaskState } from "./task_state.ts";
import type { Job, TaskInfo, TaskOptions } from "./types.ts";

/** The last instant that a `Date` can hold. */
const MAX_DATE = 8.64e15;

/** What a task needs from its scheduler. */
export interface Owner {
  readonly wheel: Wheel;
  readonly agendas: Agendas;
  readonly reporter: Reporter;
  /** The task has come due, or one of its timers has ended for another reason. */
  update(task: Task): void;
  /** Starts what can start. */
  proceed(): void;
}

/** A job with its options, its state and its runs ahead: a single run, repeats, or both. */
export class Task implements Queued<Task>, Waiter {
  readonly id: number;
  readonly key: string | undefined;
  readonly data: unknown;
  readonly job: Job<unknown>;
  readonly timeoutMs: number;
  readonly persistent: boolean;
  readonly inContext: InContext;
  readonly #owner: Owner;
  state: TaskState = "pending";
  cancelled = false;
  readonly single: SingleRun = new SingleRun(this);
  repeats: RunAhead | undefined;
  place: Place<Task> | undefined;
  run: Run | undefined;
  /** The run whose time has come, until it is queued. */
  #arrived: RunAhead | undefined;
  /** When the queued or running run was due. */
  #dueAt = 0;
  #warnedOfSkip = false;

  constructor(owner: Owner, id: number, job: Job<unknown>, options: TaskOptions<unknown>) {
    const { key, data, timeoutMs = Infinity, persistent = true } = checkObject("options", options);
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
    this.persistent = checkBoolean("persistent", persistent);
    // A job is often started by something unrelated: the end of another job, a `cancel`, a
    // `shutdown`. It must not take on the async context of that, nor leave its own behind.
    const { snapshot } = owner.wheel;
    this.inContext = snapshot?.() ?? inNoContext;
  }

  get wheel(): Wheel {
    return this.#owner.wheel;
  }

  get agendas(): Agendas {
    return this.#owner.agendas;
  }

  /** When the next run is due, or when the queued or running one was. */
  get dueAt(): number {
    if (this.state !== "pending") return this.#dueAt;
    return this.single.dueAt ?? this.repeats?.dueAt ?? this.#dueAt;
  }

  get dueDate(): Date {
    return new Date(Math.min(this.dueAt, MAX_DATE));
  }

  /** Whether a run is due that has not been queued yet. */
  get isDue(): boolean {
    return this.#arrived !== undefined;
  }

  get hasRunAhead(): boolean {
    return this.single.dueAt !== undefined || this.repeats?.dueAt !== undefined;
  }

  info(): TaskInfo {
    const { id, key, data, state } = this;
    return { id, key, data, dueAt: this.dueDate, state: state === "ended" ? "pending" : state };
  }

  moveTo(state: TaskState): void {
    checkMove(this.state, state);
    this.state = state;
  }

  /** Makes the run that is due the present one, and gives its rank. */
  takeDueRun(): Rank {
    const run = this.#arrived!;
    this.#arrived = undefined;
    this.#warnedOfSkip = false;
    this.#dueAt = run.dueAt!;
    if (run === this.single) run.dueAt = undefined;
    return run.rank;
  }

  /** Replaces the single run. Without `withTimer` it is only noted, to be reported as unfinished. */
  runAfter(ms: number, withTimer = true): void {
    const delay = checkDelay("ms", ms, this.wheel.maxDelayMs);
    if (withTimer) this.single.after(delay);
    else this.single.note(delay);
    this.#arrived = undefined;
  }

  /** Notes that the run which has just ended is still to be done. */
  interrupt(): void {
    this.single.dueAt ??= this.#dueAt;
  }

  /** Stops the repeats, and forgets the next one. */
  endRepeats(): void {
    if (!this.repeats) return;
    this.repeats.stop();
    this.repeats.dueAt = undefined;
  }

  admit(run: RunAhead): boolean {
    const isBusy = this.state !== "pending" || this.single.dueAt !== undefined;
    if (run === this.repeats && isBusy) {
      this.#logSkippedRepeat();
      return false;
    }
    this.#arrived = run;
    this.#owner.update(this);
    return true;
  }

  changed(): void {
    this.#owner.update(this);
    this.#owner.proceed();
  }

  /** Reports a failure, in the task's async context. */
  fail(error: unknown): void {
    this.inContext(() => this.#owner.reporter.fail(error, this.info()));
  }

  /** Aborts the signal of the present run, if there is one, in the task's async context. */
  abort(reason?: unknown): void {
    const { run } = this;
    if (run) this.inContext(() => run.abort(reason));
  }

  #logSkippedRepeat(): void {
    const { reporter } = this.#owner;
    if (this.state === "pending" || this.#warnedOfSkip) {
      reporter.log("info", `task ${this.id} skips a repeat: it has a run to finish`);
    } else {
      this.#warnedOfSkip = true;
      const run = `its run that was due at ${this.dueDate.toISOString()}`;
      reporter.log("warn", `task ${this.id} skips repeats: ${run} has not ended`);
    }
  }
}
