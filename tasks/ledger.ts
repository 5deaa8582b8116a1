import { timeoutError } from "../async/errors.ts";
import { wheelIn } from "../async/options.ts";
import { checkBoolean, checkInteger, checkLimit, refuse } from "../internal/helpers/check.ts";
import { type Wheel, WheelClosedError } from "../mod.ts";
import { Agendas } from "./agenda.ts";
import { QueueFullError, SchedulerClosedError } from "./errors.ts";
import { IdTable } from "./id_table.ts";
import { Pool } from "./pool.ts";
import { Reporter } from "./reporter.ts";
import { Shutdown } from "./shutdown.ts";
import { Task } from "./task.ts";
import { Timeouts } from "./timeouts.ts";
import type {
  Job,
  TaskInfo,
  TaskOptions,
  TaskSchedulerOptions,
  TaskShutdownOptions,
  TaskShutdownResult,
} from "./types.ts";

/**
 * Keeps each task from its acceptance to its end, and moves it from state to state. A task leaves
 * by finishing or being cancelled, so whatever is left at the end of a shutdown is unfinished.
 */
export class Ledger {
  readonly wheel: Wheel;
  readonly agendas: Agendas;
  readonly timeouts: Timeouts;
  readonly reporter: Reporter;
  readonly pool: Pool;
  state: "ready" | "draining" | "terminated" = "ready";
  readonly #tasks = new IdTable<Task>();
  readonly #maxQueued: number;
  #nextId: number;
  #shutdown: Shutdown | undefined;

  constructor(options: TaskSchedulerOptions) {
    this.wheel = wheelIn(options);
    const { clock } = this.wheel;
    const { concurrency = Infinity, maxQueued = Infinity, autoRun = true, firstId = 1 } = options;
    this.agendas = new Agendas(clock);
    this.timeouts = new Timeouts(clock);
    this.reporter = new Reporter(options);
    checkLimit("concurrency", concurrency, 1);
    checkBoolean("autoRun", autoRun);
    this.pool = new Pool(clock, concurrency, autoRun);
    this.#maxQueued = checkLimit("maxQueued", maxQueued, 0);
    this.#nextId = checkInteger("firstId", firstId, 0);
    if (!Number.isSafeInteger(firstId)) refuse("firstId", "a safe integer", firstId, true);
  }

  /** Makes a task and lets `start` set its timer. If anything throws, nothing has changed. */
  accept<T>(job: Job<T>, options: TaskOptions<T>, start: (task: Task) => void): number {
    this.#checkAccepting();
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
    task.single.stop();
    task.endRepeats();
    if (task.state === "queued") {
      this.pool.queue.remove(task);
      task.moveTo("pending");
    }
    this.update(task);
    task.abort();
    this.#terminateIfDone();
    return true;
  }

  reschedule(task: Task, ms: number): boolean {
    if (task.cancelled || this.state === "terminated") return false;
    task.runAfter(ms, this.state === "ready" && !this.wheel.closed);
    return true;
  }

  list(): TaskInfo[] {
    return this.#byDueDate().map((task) => task.info());
  }

  /** Moves a task that is neither queued nor running on to where it now belongs. */
  update(task: Task): void {
    this.#shutdown?.update(task);
    if (task.state !== "pending") return;
    if (task.cancelled || !task.hasRunAhead) {
      task.moveTo("ended");
      this.#tasks.delete(task);
    } else if (task.isDue) {
      task.moveTo("queued");
      this.pool.add(task, task.takeDueRun());
    }
  }

  /** Starts what can start. */
  proceed(): void {
    this.pool.pump();
    this.#terminateIfDone();
  }

  /** The task's run has ended, and has been reported. */
  finish(task: Task): void {
    task.run = undefined;
    task.moveTo("pending");
    this.pool.release(task);
    this.update(task);
    this.proceed();
  }

  shutdown({ timeoutMs, pending }: Required<TaskShutdownOptions>): Promise<TaskShutdownResult> {
    if (!this.#shutdown) {
      this.state = "draining";
      this.#shutdown = new Shutdown(this.wheel, () => this.#terminateIfDone());
      this.#shutdown.begin(this.#byDueDate(), pending);
      this.reporter.log("info", "shutting down");
    }
    if (this.state === "draining" && timeoutMs < Infinity) {
      this.timeouts.after(timeoutMs, () => this.#terminate());
    }
    this.proceed();
    return this.#shutdown.result;
  }

  #checkAccepting(): void {
    if (this.state !== "ready") {
      throw new SchedulerClosedError(`Cannot schedule a task: the scheduler is ${this.state}`);
    }
    if (this.wheel.closed) {
      throw new WheelClosedError("Cannot schedule a task: the wheel has shut down");
    }
    const queued = this.pool.queue.size;
    if (queued > 0 && queued >= this.#maxQueued) {
      throw new QueueFullError(`Cannot schedule a task: maxQueued is ${this.#maxQueued}`);
    }
  }

  #terminateIfDone(): void {
    if (this.state === "draining" && this.pool.idle && !this.#shutdown!.awaitsTasks) {
      this.#terminate();
    }
  }

  #terminate(): void {
    const tasks = this.#byDueDate().filter((task) => !task.cancelled);
    const unfinished = tasks.map((task) => task.info());
    const running = tasks.filter((task) => task.state === "running");
    this.state = "terminated";
    this.#tasks.clear();
    this.pool.close();
    this.timeouts.close();
    for (const task of tasks) task.single.stop();
    if (running.length > 0) this.reporter.log("warn", `timed out with ${running.length} running`);
    for (const task of running) task.abort(timeoutError());
    this.reporter.log("info", `shut down with ${unfinished.length} tasks unfinished`);
    this.#shutdown!.end({ unfinished });
  }

  #byDueDate(): Task[] {
    return this.#tasks.values().sort((a, b) => a.dueAt - b.dueAt || a.id - b.id);
  }
}
