import { checkChoice, checkDelay, checkObject } from "../internal/helpers/check.ts";
import { present } from "../internal/helpers/protocols.ts";
import type { Instant } from "../mod.ts";
import { Ledger } from "./ledger.ts";
import { DatedRuns, IntervalRuns } from "./runs_ahead.ts";
import type {
  Job,
  RepeatingTaskOptions,
  TaskInfo,
  TaskOptions,
  TaskSchedulerOptions,
  TaskShutdownOptions,
  TaskShutdownResult,
} from "./types.ts";

/**
 * Runs jobs when they are due. Tasks with one key run one at a time, in due order, and a busy key
 * holds up no other. A job that throws or rejects stops nothing else.
 *
 * When jobs have held the event loop for 10 ms, timers and I/O get a turn before the next job
 * starts. Time that a job spends waiting for a timer or for I/O does not count.
 *
 * A job and the listeners of its signal get no caller's async context. If the wheel has `snapshot`,
 * they get the context of the call that scheduled the task.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
 * import { FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const clock = new FakeClock();
 * await using tasks = new TaskScheduler({ wheel: new Wheel({ clock }) });
 * const attempts: number[] = [];
 * tasks.after(100, (task) => {
 *   if (attempts.push(clock.now()) < 3) task.reschedule(1000);
 * });
 * await clock.runAllAsync();
 * assert.deepEqual(attempts, [100, 1100, 2100]);
 * ```
 */
export class TaskScheduler implements AsyncDisposable {
  readonly #ledger: Ledger;

  /**
   * Makes a scheduler with no tasks.
   *
   * @throws {TypeError | RangeError} If an option is not valid.
   */
  constructor(options: TaskSchedulerOptions = {}) {
    this.#ledger = new Ledger(options);
  }

  /** `"draining"` from the start of a shutdown, and `"terminated"` from its end. */
  get state(): "ready" | "draining" | "terminated" {
    return this.#ledger.state;
  }

  /**
   * Runs `job` once, `ms` from now. Returns the task's id.
   *
   * @throws {TypeError | RangeError} If an argument is not valid.
   * @throws {QueueFullError} If `maxQueued` due tasks are waiting.
   * @throws {SchedulerClosedError} Once a shutdown has begun.
   * @throws {WheelFullError | WheelClosedError} If the wheel is full or closed.
   */
  after<T = undefined>(ms: number, job: Job<T>, options: TaskOptions<T> = {}): number {
    return this.#ledger.accept(job, options, (task) => task.runAfter(ms));
  }

  /**
   * Runs `job` once, when the wall clock reaches `date`. A step of the wall clock moves the task for
   * as long as it is not yet due. Otherwise it is like `after`.
   */
  at<T = undefined>(date: Instant, job: Job<T>, options: TaskOptions<T> = {}): number {
    return this.#ledger.accept(job, options, (task) => task.single.at(date));
  }

  /**
   * Runs `job` every `ms`. A repeat that comes while the last is still queued or running is skipped,
   * and does not count. The logger gets one warning for each run that is in the way. Otherwise it is
   * like `after`.
   */
  every<T = undefined>(ms: number, job: Job<T>, options: RepeatingTaskOptions<T> = {}): number {
    return this.#ledger.accept(job, options, (task) => {
      task.repeats = new IntervalRuns(task, ms, options);
    });
  }

  /**
   * Runs `job` at each date that `next` gives, as `Wheel.schedule` does. It skips repeats as `every`
   * does, and a later error from `next` goes to `onError` and ends the task.
   */
  schedule<T = undefined>(
    next: (previous: Date) => Instant | null | undefined,
    job: Job<T>,
    options: TaskOptions<T> = {},
  ): number {
    return this.#ledger.accept(job, options, (task) => {
      task.repeats = new DatedRuns(task, next);
    });
  }

  /**
   * Ends a task. If it is running, its signal aborts, and it keeps its key and its share of
   * `concurrency` until it returns. Returns false if it had already ended or been cancelled.
   *
   * @example Replace a pending task
   * The job forgets its id as it starts, so a job that is already running is left to finish. The
   * `key` makes the next job wait for it.
   * ```ts
   * import assert from "node:assert/strict";
   * import { Wheel } from "@tickwheel/tickwheel";
   * import { delay } from "@tickwheel/tickwheel/async";
   * import { type TaskContext, TaskScheduler } from "@tickwheel/tickwheel/tasks";
   * import { FakeClock } from "@tickwheel/tickwheel/testing";
   *
   * const clock = new FakeClock();
   * const wheel = new Wheel({ clock });
   * const tasks = new TaskScheduler({ wheel });
   * const pendingIds = new Map<string, number>();
   * const saved: string[] = [];
   *
   * function saveSoon(name: string, text: string) {
   *   const oldId = pendingIds.get(name);
   *   // The new task comes first. If scheduling throws, the old task is still there.
   *   pendingIds.set(name, tasks.after(1000, save, { key: name, data: { name, text } }));
   *   if (oldId !== undefined) tasks.cancel(oldId);
   * }
   *
   * async function save({ data, signal }: TaskContext<{ name: string; text: string }>) {
   *   pendingIds.delete(data.name);
   *   await delay(200, { wheel, signal });
   *   saved.push(data.text);
   * }
   *
   * saveSoon("notes", "a");
   * await clock.advanceAsync(500);
   * saveSoon("notes", "ab"); // replaces "a"
   * await clock.advanceAsync(1100);
   * saveSoon("notes", "abc"); // "ab" is being saved, and goes on
   * await clock.runAllAsync();
   * assert.deepEqual(saved, ["ab", "abc"]);
   * ```
   */
  cancel(id: number): boolean {
    return this.#ledger.cancel(id);
  }

  /** The tasks that have not ended, in order of `dueAt`. */
  list(): TaskInfo[] {
    return this.#ledger.list();
  }

  /**
   * For `autoRun: false`: yields a function for each task whose turn has come, until the scheduler
   * has terminated. Call each one, since its task counts as running from then on. Its promise
   * resolves when the job has ended, and never rejects. Several loops may pull at once. Keys and
   * `concurrency` still apply.
   *
   * @throws {TypeError} If `autoRun` is true.
   *
   * @example Two workers
   * ```ts
   * import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
   *
   * const tasks = new TaskScheduler({ autoRun: false });
   * async function work() {
   *   for await (const run of tasks.due()) await run();
   * }
   * tasks.after(1, () => console.log("pulled"));
   * await Promise.all([work(), work(), tasks.shutdown({ pending: "wait" })]);
   * ```
   */
  due(): AsyncIterable<() => Promise<void>> {
    const { pool } = this.#ledger;
    if (pool.autoRun) throw new TypeError("Cannot pull due tasks: autoRun must be false");
    return pool.pull();
  }

  /**
   * Refuses new tasks, ends repeats, and waits for queued and running tasks. Each accepted task has
   * then finished, been cancelled by the caller, or is in `unfinished`. The wheel stays open.
   *
   * A later call gives the same result. Its `pending` is ignored, but its `timeoutMs` applies too.
   * A job may call it but must not await it: the two would wait for each other until `timeoutMs`.
   *
   * A shutdown of the wheel runs no job early. The wheel's pending tasks are kept for `unfinished`,
   * and `pending: "wait"` no longer waits for them. A task whose job rejects with the wheel's
   * `WheelClosedError` is kept too.
   *
   * @throws {TypeError | RangeError} At once, if an option is not valid.
   */
  shutdown(options: TaskShutdownOptions = {}): Promise<TaskShutdownResult> {
    const { timeoutMs = Infinity, pending = "cancel" } = checkObject("options", options);
    return this.#ledger.shutdown({
      timeoutMs: checkDelay("timeoutMs", timeoutMs),
      pending: checkChoice("pending", pending, ["cancel", "run", "wait"]),
    });
  }

  /** The same as `shutdown()`. Tasks that are not yet due are dropped. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.shutdown();
  }
}

present(TaskScheduler.prototype, "TaskScheduler", ["state"]);
