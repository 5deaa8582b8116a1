import type { Wheel } from "../mod.ts";

/** The work of a task. It is running until what it returns has settled. */
export type Job<T = undefined> =
  | ((task: TaskContext<T>) => unknown)
  | { execute(task: TaskContext<T>): unknown };

/** What a job is given for one run. */
export interface TaskContext<T = undefined> {
  /** The task's id, the same on each run. */
  readonly id: number;
  /** The value given when the task was scheduled. */
  readonly data: T;
  /** When this run was due. */
  readonly dueAt: Date;
  /**
   * Aborts when the task is cancelled, or its `timeoutMs` or that of a shutdown passes. A job that
   * then throws the signal's reason has not failed. Nor has one that throws an `AbortError` whose
   * `cause` is that reason, as Node's APIs do.
   */
  readonly signal: AbortSignal;
  /** Whether the task has been cancelled. */
  readonly cancelled: boolean;
  /** The same as the scheduler's `cancel` with this id. */
  cancel(): boolean;
  /**
   * Runs the task again in `ms`, but not before this run has ended. The task keeps its id and its
   * `data`, and does not hold its key while it waits. A repeating task pauses until then. During a
   * shutdown the task goes to `unfinished` instead. Returns false, and does nothing, if this run is
   * over, the task is cancelled or the shutdown has timed out.
   */
  reschedule(ms: number): boolean;
}

/** A snapshot of a task. */
export interface TaskInfo {
  /** The task's id. */
  id: number;
  /** The task's key, if it has one. */
  key: string | undefined;
  /** The value given when the task was scheduled. */
  data: unknown;
  /** When the next run is due, or when the queued or running one was. */
  dueAt: Date;
  /** Not yet due, due and waiting for its turn, or running. */
  state: "pending" | "queued" | "running";
}

/** Options for one task. */
export interface TaskOptions<T = undefined> {
  /**
   * Tasks with one key run one at a time, in order of due time. That holds within one tick, and for
   * dates that are long overdue. When a key comes free, its next task joins the back of the queue,
   * so a busy key holds up no other.
   */
  key?: string;
  /** Becomes `task.data`. */
  data?: T;
  /**
   * How long each run may take. Its signal then aborts with a `TimeoutError`, which is reported as
   * a failure at once. The job keeps its key and its share of `concurrency` until it returns, and
   * may still call `reschedule`. Default: `Infinity`.
   *
   * The timeout is exact to the millisecond, whatever the wheel's `tickMs` and `coarse` are. If the
   * event loop was blocked, timers that were due before it fire first, and may finish the job.
   */
  timeoutMs?: number;
  /**
   * If false, the task's wait does not keep the process alive. A task that has come due still does,
   * and so do the `timeoutMs` of a running job and a shutdown that waits for the task. Default: true.
   */
  persistent?: boolean;
}

/** Options for {@linkcode TaskScheduler.every}. */
export interface RepeatingTaskOptions<T = undefined> extends TaskOptions<T> {
  /** The task ends after this many runs. Default: `Infinity`. */
  count?: number;
  /** If true, the first run is on the next tick. It counts toward `count`. Default: false. */
  immediate?: boolean;
}

/** Where a scheduler logs. `console` is one. */
export interface Logger {
  /** Gets each task's start and end. */
  debug(...data: unknown[]): void;
  /** Gets further skipped repeats, and the steps of a shutdown. */
  info(...data: unknown[]): void;
  /** Gets runs that were cut short, or that a repeat was skipped for. */
  warn(...data: unknown[]): void;
  /** Gets failures that no `onError` handled. */
  error(...data: unknown[]): void;
}

/** The least severe kind of message that is logged. */
export type LogLevel = "debug" | "info" | "warn" | "error" | "off";

/** Options for {@linkcode TaskScheduler}. */
export interface TaskSchedulerOptions {
  /** The wheel that keeps the timers. Default: the shared one. */
  wheel?: Wheel;
  /** How many tasks may run at once. Default: `Infinity`. */
  concurrency?: number;
  /**
   * While this many tasks are queued, scheduling throws a `QueueFullError`. An accepted task is never
   * dropped, so the queue can grow past this as tasks come due. Default: `Infinity`.
   */
  maxQueued?: number;
  /** If false, nothing runs until the caller pulls it from `due()`. Default: true. */
  autoRun?: boolean;
  /** The id of the first task. Default: 1. */
  firstId?: number;
  /** Default: `console`. */
  logger?: Logger;
  /** Default: `"warn"`. */
  logLevel?: LogLevel;
  /** Receives what a job throws or rejects with. Default: it is logged. No job is retried. */
  onError?: (error: unknown, task: TaskInfo) => void;
}

/** Options for {@linkcode TaskScheduler.shutdown}. */
export interface TaskShutdownOptions {
  /** After this long, running tasks' signals abort and the shutdown ends. Default: `Infinity`. */
  timeoutMs?: number;
  /** Whether one-shot tasks not yet due are returned, run now or waited for. Default: `"cancel"`. */
  pending?: "cancel" | "run" | "wait";
}

/** What {@linkcode TaskScheduler.shutdown} resolves to. */
export interface TaskShutdownResult {
  /** Each accepted task that neither finished nor was cancelled by the caller, in due order. */
  unfinished: TaskInfo[];
}
