import { isNamed } from "../async/errors.ts";
import { present } from "../internal/helpers/protocols.ts";
import type { Job, TaskContext } from "./types.ts";

/** What a run shows its job of the task. */
export interface Facts {
  readonly id: number;
  readonly data: unknown;
  readonly dueDate: Date;
  readonly cancelled: boolean;
}

/** What a job may ask of its scheduler. */
export type Controls = Pick<TaskContext<unknown>, "cancel" | "reschedule">;

/** How a run ended: with nothing, or with what the job threw. */
export type Failure = { error: unknown } | undefined;

/** One run of a task's job. */
export class Run {
  aborted = false;
  readonly #controller = new AbortController();
  readonly #context: TaskContext<unknown>;

  constructor(task: Facts, controls: Controls) {
    this.#context = new Context(task, this.#controller.signal, controls);
  }

  abort(reason?: unknown): void {
    this.aborted = true;
    this.#controller.abort(reason);
  }

  /** Calls the job and then `onEnd`: at once if the job is synchronous. */
  execute(job: Job<unknown>, onEnd: (failure: Failure) => void): Promise<void> | void {
    const fail = (error: unknown): void => onEnd(this.#isOwnAbort(error) ? undefined : { error });
    if (this.aborted) return onEnd(undefined);
    try {
      const result = typeof job === "function" ? job(this.#context) : job.execute(this.#context);
      if (isThenable(result)) return Promise.resolve(result).then(() => onEnd(undefined), fail);
    } catch (error) {
      return fail(error);
    }
    onEnd(undefined);
  }

  /** A job that gives up with its signal's reason has obeyed, not failed. */
  #isOwnAbort(error: unknown): boolean {
    const { reason } = this.#controller.signal;
    return this.aborted && (error === reason || abortReasonIn(error) === reason);
  }
}

/** Node's APIs do not reject with a signal's reason, but with an `AbortError` that it has caused. */
export function abortReasonIn(error: unknown): unknown {
  return isNamed(error, "AbortError") ? (error as Error).cause : error;
}

/** Its methods are bound, so that a job can take the context apart. */
class Context implements TaskContext<unknown> {
  readonly id: number;
  readonly data: unknown;
  readonly dueAt: Date;
  readonly signal: AbortSignal;
  readonly cancel: Controls["cancel"];
  readonly reschedule: Controls["reschedule"];
  readonly #task: Facts;

  constructor(task: Facts, signal: AbortSignal, controls: Controls) {
    this.id = task.id;
    this.data = task.data;
    this.dueAt = task.dueDate;
    this.signal = signal;
    this.cancel = controls.cancel;
    this.reschedule = controls.reschedule;
    this.#task = task;
  }

  get cancelled(): boolean {
    return this.#task.cancelled;
  }
}

present(Context.prototype, "TaskContext", ["id", "data", "dueAt", "cancelled"]);

function isThenable(value: unknown): boolean {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
