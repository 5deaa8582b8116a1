import { isNamed, timeoutError } from "../async/errors.ts";
import { isThenable } from "../internal/helpers/check.ts";
import { present } from "../internal/helpers/protocols.ts";
import type { Timer } from "../mod.ts";
import type { Task } from "./task.ts";
import type { TaskContext } from "./types.ts";

/** One run of a task's job, from the call to the report of how it ended. */
export class Run {
  readonly #task: Task;
  readonly #controller = new AbortController();
  readonly #context: Context;
  #aborted = false;
  #timeout: Timer<unknown> | undefined;

  constructor(task: Task) {
    this.#task = task;
    this.#context = new Context(task, this, this.#controller.signal);
  }

  /**
   * Calls the job, in its async context and under its timeout. Gives a promise if the run goes on
   * after the call, and that promise never rejects.
   */
  execute(): Promise<void> | void {
    return this.#task.inContext(() => this.#callJob());
  }

  abort(reason?: unknown): void {
    this.#aborted = true;
    this.#controller.abort(reason);
  }

  #callJob(): Promise<void> | void {
    const { id, job, timeoutMs, ledger } = this.#task;
    ledger.reporter.logStep(id, "starts");
    if (this.#aborted) return this.#succeed();
    if (timeoutMs < Infinity) {
      this.#timeout = ledger.timeouts.after(timeoutMs, () => this.#timeOut());
    }
    try {
      const result = typeof job === "function" ? job(this.#context) : job.execute(this.#context);
      if (isThenable(result)) {
        return Promise.resolve(result).then(() => this.#succeed(), (error) => this.#fail(error));
      }
    } catch (error) {
      return this.#fail(error);
    }
    this.#succeed();
  }

  /** The failure is reported at once, since a job that ignores its signal may never end. */
  #timeOut(): void {
    if (this.#aborted) return;
    const error = timeoutError();
    this.#task.abort(error);
    this.#task.fail(error);
  }

  #succeed(): void {
    const task = this.#task;
    this.#timeout?.stop();
    task.ledger.reporter.logStep(task.id, "ends");
    task.ledger.finish(task);
  }

  #fail(error: unknown): void {
    if (this.#isOwnAbort(error)) return this.#succeed();
    const task = this.#task;
    this.#timeout?.stop();
    if (task.wheel.closed && isNamed(abortReasonIn(error), "WheelClosedError")) {
      task.ledger.reporter.log("warn", `task ${task.id} was cut short by the wheel's shutdown`);
      task.interrupt();
    } else {
      task.fail(error);
    }
    task.ledger.finish(task);
  }

  /** A job that gives up with its signal's reason has obeyed, not failed. */
  #isOwnAbort(error: unknown): boolean {
    const { reason } = this.#controller.signal;
    return this.#aborted && (error === reason || abortReasonIn(error) === reason);
  }
}

/** Node's APIs do not reject with a signal's reason, but with an `AbortError` that it has caused. */
function abortReasonIn(error: unknown): unknown {
  return isNamed(error, "AbortError") ? (error as Error).cause : error;
}

/** What a job is given. Its methods are bound, so that a job can take the context apart. */
class Context implements TaskContext<unknown> {
  readonly id: number;
  readonly data: unknown;
  readonly dueAt: Date;
  readonly signal: AbortSignal;
  readonly cancel: () => boolean;
  readonly reschedule: (ms: number) => boolean;
  readonly #task: Task;

  constructor(task: Task, run: Run, signal: AbortSignal) {
    this.id = task.id;
    this.data = task.data;
    this.dueAt = task.dueDate;
    this.signal = signal;
    this.cancel = () => task.ledger.cancel(task.id);
    this.reschedule = (ms) => task.run === run && task.ledger.reschedule(task, ms);
    this.#task = task;
  }

  get cancelled(): boolean {
    return this.#task.cancelled;
  }
}

present(Context.prototype, "TaskContext", ["id", "data", "dueAt", "cancelled"]);
