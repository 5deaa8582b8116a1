import { isNamed, timeoutError } from "../async/errors.ts";
import { wheelIn } from "../async/options.ts";
import { checkBoolean, checkInteger, checkLimit, refuse } from "../internal/helpers/check.ts";
import { type Timer, Wheel, WheelClosedError } from "../mod.ts";
import { Agenda } from "./agenda.ts";
import { QueueFullError, SchedulerClosedError } from "./errors.ts";
import { IdTable } from "./id_table.ts";
import { Pool } from "./pool.ts";
import { Reporter } from "./reporter.ts";
import { abortReasonIn, type Failure, Run } from "./run.ts";
import { type Owner, Task } from "./task.ts";
import type {
  Job,
  TaskInfo,
  TaskOptions,
  TaskSchedulerOptions,
  TaskShutdownOptions,
  TaskShutdownResult,
} from "./types.ts";

/** A shutdown that has begun. */
interface Drain {
  result: Promise<TaskShutdownResult>;
  resolve(result: TaskShutdownResult): void;
  /** Tasks that are not yet due and are being waited for. */
  awaited: Set<Task>;
}

/**
 * Keeps each task from its acceptance to its end. A task leaves by finishing or being cancelled,
 * so whatever is left at the end of a shutdown is unfinished.
 */
export class Ledger implements Owner {
  readonly wheel: Wheel;
  readonly agenda: Agenda;
  readonly reporter: Reporter;
  readonly pool: Pool<Task>;
  state: "ready" | "draining" | "terminated" = "ready";
  readonly #tasks = new IdTable<Task>();
  readonly #maxQueued: number;
  #nextId: number;
  #drain: Drain | undefined;
  /** For timeouts, which must work though the tasks' wheel is full or closed. */
  #timeouts: Wheel | undefined;

  constructor(options: TaskSchedulerOptions) {
    this.wheel = wheelIn(options);
    const { concurrency = Infinity, maxQueued = Infinity, autoRun = true, firstId = 1 } = options;
    this.agenda = new Agenda(this.wheel.clock);
    this.reporter = new Reporter(options);
    checkLimit("concurrency", concurrency, 1);
    this.pool = new Pool(
      this.wheel.clock,
      concurrency,
      checkBoolean("autoRun", autoRun),
      this.#prepare,
    );
    this.#maxQueued = checkLimit("maxQueued", maxQueued, 0);
    this.#nextId = checkInteger("firstId", firstId, 0);
    if (!Number.isSafeInteger(firstId)) refuse("firstId", "a safe integer", firstId, true);
  }

  /** Makes a task and lets `start` set its timer. If anything throws, nothing has changed. */
  accept<T>(job: Job<T>, options: TaskOptions<T>, start: (task: Task) => void): number {
    const queued = this.pool.queue.size;
    if (this.state !== "ready") {
      throw new SchedulerClosedError(`Cannot schedule a task: the scheduler is ${this.state}`);
    }
    if (this.wheel.closed) {
      throw new WheelClosedError("Cannot schedule a task: the wheel has shut down");
    }
    if (queued > 0 && queued >= this.#maxQueued) {
      throw new QueueFullError(`Cannot schedule a task: maxQueued is ${this.#maxQueued}`);
    }
    // The job is only ever given this task's data, which is a T.
    const task = new Task(this, this.#nextId, job as Job<unknown>, options);
    this.#nextId++; // first, since `start` may call a `next` that schedules a task itself
    try {
      start(task);
    } catch (error) {
      if (this.#nextId === task.id + 1) this.#nextId--;
      throw error;
    }
    if (task.hasRunAhead) this.#tasks.add(task);
    return task.id;
  }

  cancel(id: number): boolean {
    const task = this.#tasks.get(id);
    if (task === undefined || task.cancelled) return false;
    task.cancelled = true;
    task.stopSingle();
    task.endRepeats();
    if (task.state === "queued") {
      this.pool.queue.remove(task);
      task.move("withdraw");
    }
    this.update(task);
    task.run?.abort();
    this.#checkDrained();
    return true;
  }

  list(): TaskInfo[] {
    return this.#inDueOrder().map((task) => task.info());
  }

  /** Moves a task that is neither queued nor running on to where it now belongs. */
  update(task: Task): void {
    if (!task.awaitsSingleRun) this.#drain?.awaited.delete(task);
    if (task.state !== "pending") return;
    if (task.cancelled || !(task.due || task.hasRunAhead)) {
      task.move("end");
      this.#tasks.delete(task);
    } else if (task.due) {
      task.move("due");
      this.pool.queue.add(task);
    }
  }

  proceed(): void {
    this.pool.pump();
    this.#checkDrained();
  }

  shutdown({ timeoutMs, pending }: Required<TaskShutdownOptions>): Promise<TaskShutdownResult> {
    const drain = this.#drain ?? this.#beginDrain(pending);
    if (this.state === "draining" && timeoutMs < Infinity) {
      this.#afterTimeout(timeoutMs, () => this.#terminate(drain));
    }
    this.proceed();
    return drain.result;
  }

  #afterTimeout(ms: number, callback: () => void): Timer {
    this.#timeouts ??= new Wheel({ clock: this.wheel.clock, maxPending: Infinity });
    return this.#timeouts.after(ms, callback);
  }

  readonly #prepare = (task: Task): () => Promise<void> | void => {
    task.move("start");
    const { id, data, dueAt } = task.info();
    const run: Run = task.run = new Run({
      id,
      data,
      dueAt,
      isCancelled: () => task.cancelled,
      cancel: () => this.cancel(id),
      reschedule: (ms) => {
        if (task.run !== run || task.cancelled || this.state === "terminated") return false;
        task.after(ms, this.state === "ready" && !this.wheel.closed);
        return true;
      },
    });
    return () => task.inContext(() => this.#execute(task, run));
  };

  #execute(task: Task, run: Run): Promise<void> | void {
    this.reporter.log("debug", `task ${task.id} starts`);
    const limited = task.timeoutMs < Infinity && !run.aborted;
    const timeout = limited ? this.#afterTimeout(task.timeoutMs, () => timeOut(task, run)) : void 0;
    return run.execute(task.job, (failure) => {
      timeout?.stop();
      this.#finish(task, failure);
    });
  }

  #finish(task: Task, failure: Failure): void {
    if (isNamed(abortReasonIn(failure?.error), "WheelClosedError") && this.wheel.closed) {
      this.reporter.log("warn", `task ${task.id} was cut short by the wheel's shutdown`);
      task.interrupt();
    } else if (failure) {
      task.fail(failure.error);
    } else {
      this.reporter.log("debug", `task ${task.id} ends`);
    }
    task.run = undefined;
    task.move("finish");
    this.pool.release(task);
    this.update(task);
    this.proceed();
  }

  #beginDrain(pending: TaskShutdownOptions["pending"]): Drain {
    let resolve!: Drain["resolve"];
    const result = new Promise<TaskShutdownResult>((settle) => resolve = settle);
    const drain: Drain = this.#drain = { result, resolve, awaited: new Set() };
    this.state = "draining";
    for (const task of this.#inDueOrder()) {
      task.stopRepeats();
      if (pending === "cancel") task.stopSingle();
      else if (pending === "run") task.hurry();
      else drain.awaited.add(task);
      this.update(task);
    }
    this.reporter.log("info", "shutting down");
    return drain;
  }

  #checkDrained(): void {
    if (this.state !== "draining" || !this.pool.idle) return;
    if (this.#drain!.awaited.size === 0) this.#terminate(this.#drain!);
  }

  #terminate(drain: Drain): void {
    const tasks = this.#inDueOrder().filter((task) => !task.cancelled);
    const unfinished = tasks.map((task) => task.info()), running = tasks.filter((task) => task.run);
    this.state = "terminated";
    this.#tasks.clear();
    this.pool.close();
    drain.awaited.clear();
    this.#timeouts?.shutdown({ pending: "cancel" });
    for (const task of tasks) task.stopSingle();
    if (running.length > 0) this.reporter.log("warn", `timed out with ${running.length} running`);
    for (const { run } of running) run?.abort(timeoutError());
    this.reporter.log("info", `shut down with ${unfinished.length} tasks unfinished`);
    drain.resolve({ unfinished });
  }

  #inDueOrder(): Task[] {
    return this.#tasks.values().sort((a, b) => a.dueAt - b.dueAt || a.id - b.id);
  }
}

/** The failure is reported at once, since a job that ignores its signal may never end. */
function timeOut(task: Task, run: Run): void {
  if (run.aborted) return;
  const error = timeoutError();
  run.abort(error);
  task.fail(error);
}
