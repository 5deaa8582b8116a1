import { timeoutError } from "../async/errors.ts";
import { wheelIn } from "../async/options.ts";
import { checkBoolean, checkInteger, checkLimit, refuse } from "../internal/helpers/check.ts";
import { type Wheel, WheelClosedError } from "../mod.ts";
import { Agendas } from "./agenda.ts";
import { Drain } from "./drain.ts";
import { QueueFullError, SchedulerClosedError } from "./errors.ts";
import { execute, type Supervisor } from "./execute.ts";
import { IdTable } from "./id_table.ts";
import { Pool } from "./pool.ts";
import { Reporter } from "./reporter.ts";
import { Run } from "./run.ts";
import { type Owner, Task } from "./task.ts";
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
export class Ledger implements Owner, Supervisor {
  readonly wheel: Wheel;
  readonly agendas: Agendas;
  readonly timeouts: Timeouts;
  readonly reporter: Reporter;
  readonly pool: Pool<Task>;
  state: "ready" | "draining" | "terminated" = "ready";
  readonly #tasks = new IdTable<Task>();
  readonly #maxQueued: number;
  #nextId: number;
  #drain: Drain | undefined;

  constructor(options: TaskSchedulerOptions) {
    this.wheel = wheelIn(options);
    const { clock } = this.wheel;
    const { concurrency = Infinity, maxQueued = Infinity, autoRun = true, firstId = 1 } = options;
    this.agendas = new Agendas(clock);
    this.timeouts = new Timeouts(clock);
    this.reporter = new Reporter(options);
    checkLimit("concurrency", concurrency, 1);
    checkBoolean("autoRun", autoRun);
    this.pool = new Pool<Task>(clock, concurrency, autoRun, {
      claim: (task) => this.#claim(task),
      execute: (task) => execute(task, this),
    });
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
    this.#checkDrained();
    return true;
  }

  list(): TaskInfo[] {
    return this.#byDueDate().map((task) => task.info());
  }

  /** Moves a task that is neither queued nor running on to where it now belongs. */
  update(task: Task): void {
    this.#drain?.update(task);
    if (task.state !== "pending") return;
    if (task.cancelled || !task.hasRunAhead) {
      task.moveTo("ended");
      this.#tasks.delete(task);
    } else if (task.isDue) {
      task.moveTo("queued");
      this.pool.add(task, task.takeDueRun());
    }
  }

  proceed(): void {
    this.pool.pump();
    this.#checkDrained();
  }

  finish(task: Task): void {
    task.run = undefined;
    task.moveTo("pending");
    this.pool.release(task);
    this.update(task);
    this.proceed();
  }

  shutdown({ timeoutMs, pending }: Required<TaskShutdownOptions>): Promise<TaskShutdownResult> {
    if (!this.#drain) {
      this.state = "draining";
      this.#drain = new Drain(this.wheel, () => this.#checkDrained());
      this.#drain.begin(this.#byDueDate(), pending);
      this.reporter.log("info", "shutting down");
    }
    if (this.state === "draining" && timeoutMs < Infinity) {
      this.timeouts.after(timeoutMs, () => this.#terminate());
    }
    this.proceed();
    return this.#drain.result;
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

  #claim(task: Task): void {
    task.moveTo("running");
    const run: Run = new Run(task, {
      cancel: () => this.cancel(task.id),
      reschedule: (ms) => task.run === run && this.#reschedule(task, ms),
    });
    task.run = run;
  }

  #reschedule(task: Task, ms: number): boolean {
    if (task.cancelled || this.state === "terminated") return false;
    task.runAfter(ms, this.state === "ready" && !this.wheel.closed);
    return true;
  }

  #checkDrained(): void {
    if (this.state === "draining" && this.pool.idle && !this.#drain!.awaitsTasks) this.#terminate();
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
    this.#drain!.end({ unfinished });
  }

  #byDueDate(): Task[] {
    return this.#tasks.values().sort((a, b) => a.dueAt - b.dueAt || a.id - b.id);
  }
}
