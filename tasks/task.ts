// The life of a task. The pool starts it, and the ledger makes every other move.
//
//   pending ──due──▶ queued ──start──▶ running
//    │  ▲◀───cancel─────┘                 │
//    │  └◀────────────finish──────────────┘
//    └──▶ ended
//
// A task that has no run ahead, or has been cancelled, ends as soon as it is pending again.

import { inNoContext } from "../internal/helpers/async_context.ts";
import type { InContext } from "../internal/helpers/builtins.ts";
import { checkBoolean, checkDelay, checkObject, refuse } from "../internal/helpers/check.ts";
import type { Wheel } from "../mod.ts";
import type { Rank } from "./agenda.ts";
import type { Ledger } from "./ledger.ts";
import type { Place } from "./queue.ts";
import type { Run } from "./run.ts";
import { type RunAhead, SingleRun } from "./runs_ahead.ts";
import type { Job, TaskInfo, TaskOptions } from "./types.ts";

/** The last instant that a `Date` can hold. */
const MAX_DATE = 8.64e15;

type TaskState = TaskInfo["state"] | "ended";

/** A job with its options, its state and its runs ahead: a single run, repeats, or both. */
export class Task {
  readonly id: number;
  readonly key: string | undefined;
  readonly data: unknown;
  readonly job: Job<unknown>;
  readonly timeoutMs: number;
  /** Whether its timers keep the process alive. */
  readonly persistent: boolean;
  readonly inContext: InContext;
  readonly ledger: Ledger;
  state: TaskState = "pending";
  cancelled = false;
  readonly single: SingleRun = new SingleRun(this);
  repeats: RunAhead | undefined;
  /** Its place while it is queued. */
  place: Place | undefined;
  run: Run | undefined;
  /** The run whose time has come, until it is queued. */
  #arrived: RunAhead | undefined;
  /** When the queued or running run was due. */
  #dueAt = 0;
  #warnedOfSkip = false;

  constructor(ledger: Ledger, id: number, job: Job<unknown>, options: TaskOptions<unknown>) {
    const { key, data, timeoutMs = Infinity, persistent = true } = checkObject("options", options);
    if (key !== undefined && typeof key !== "string") refuse("key", "a string", key);
    if (typeof job !== "function" && typeof job?.execute !== "function") {
      refuse("job", "a function or an object with execute()", job);
    }
    this.ledger = ledger;
    this.id = id;
    this.key = key;
    this.data = data;
    this.job = job;
    this.timeoutMs = checkDelay("timeoutMs", timeoutMs);
    this.persistent = checkBoolean("persistent", persistent);
    // A job is often started by something unrelated: the end of another job, a `cancel`, a
    // `shutdown`. It must not take on the async context of that, nor leave its own behind.
    const { snapshot } = ledger.wheel;
    this.inContext = snapshot?.() ?? inNoContext;
  }

  get wheel(): Wheel {
    return this.ledger.wheel;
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

  /** Throws for a move that is not in the diagram, which would be a fault of the scheduler. */
  moveTo(state: TaskState): void {
    if (!canMove(this.state, state)) {
      throw new Error(`A task that is ${this.state} cannot become ${state}`);
    }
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

  /** The time of a run has come. Returns false if the task skips that run. */
  admit(run: RunAhead): boolean {
    const isBusy = this.state !== "pending" || this.single.dueAt !== undefined;
    if (run === this.repeats && isBusy) {
      this.#logSkippedRepeat();
      return false;
    }
    this.#arrived = run;
    this.ledger.update(this);
    return true;
  }

  /** One of its timers has fired, or has ended. */
  changed(): void {
    this.ledger.update(this);
    this.ledger.proceed();
  }

  /** Reports a failure, in the task's async context. */
  fail(error: unknown): void {
    this.inContext(() => this.ledger.reporter.fail(error, this.info()));
  }

  /** Aborts the signal of the present run, if there is one, in the task's async context. */
  abort(reason?: unknown): void {
    const { run } = this;
    if (run) this.inContext(() => run.abort(reason));
  }

  #logSkippedRepeat(): void {
    const { reporter } = this.ledger;
    if (this.state === "pending" || this.#warnedOfSkip) {
      reporter.log("info", `task ${this.id} skips a repeat: it has a run to finish`);
    } else {
      this.#warnedOfSkip = true;
      const run = `its run that was due at ${this.dueDate.toISOString()}`;
      reporter.log("warn", `task ${this.id} skips repeats: ${run} has not ended`);
    }
  }
}

function canMove(from: TaskState, to: TaskState): boolean {
  switch (from) {
    case "pending":
      return to === "queued" || to === "ended";
    case "queued":
      return to === "running" || to === "pending";
    case "running":
      return to === "pending";
    case "ended":
      return false;
  }
}
