import type { Task } from "./task.ts";
import type { TaskContext } from "./types.ts";

/** What a job may ask of its scheduler. */
export interface Controls {
  cancel(): boolean;
  reschedule(ms: number): boolean;
}

/** How a run ended: with nothing, or with what the job threw. */
export type Failure = { error: unknown } | undefined;

/** One run of a task's job. */
export class Run {
  readonly #controller = new AbortController();
  readonly #task: Task;
  readonly #context: TaskContext<unknown>;

  constructor(task: Task, controls: Controls) {
    this.#task = task;
    this.#context = new Context(task, this.#controller.signal, controls);
  }

  get aborted(): boolean {
    return this.#controller.signal.aborted;
  }

  abort(reason?: unknown): void {
    this.#controller.abort(reason);
  }

  /** Calls the job and then `onEnd`: at once if the job is synchronous. */
  execute(onEnd: (failure: Failure) => void): Promise<void> | void {
    const { job } = this.#task;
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
    return this.aborted && error === this.#controller.signal.reason;
  }
}

/** Its methods are bound, so that a job can take the context apart. */
class Context implements TaskContext<unknown> {
  readonly id: number;
  readonly data: unknown;
  readonly dueAt: Date;
  readonly signal: AbortSignal;
  readonly cancel: Controls["cancel"];
  readonly reschedule: Controls["reschedule"];
  readonly #task: Task;

  constructor(task: Task, signal: AbortSignal, controls: Controls) {
    this.id = task.id;
    this.data = task.data;
    this.dueAt = task.runDueAt;
    this.signal = signal;
    this.cancel = controls.cancel;
    this.reschedule = controls.reschedule;
    this.#task = task;
  }

  get cancelled(): boolean {
    return this.#task.cancelled;
  }
}

function isThenable(value: unknown): boolean {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
