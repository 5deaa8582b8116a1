import type { Clock } from "../mod.ts";
import { Pacer } from "./pacer.ts";
import type { Rank } from "./rank.ts";
import { type Queued, RunQueue } from "./run_queue.ts";

/** The two steps of starting a task. For a caller that pulls tasks, time may pass between them. */
export interface Starter<T> {
  /** Marks the task as running. */
  claim(task: T): void;
  /** Calls the job. Gives a promise if the run goes on, and neither throws nor rejects. */
  readonly execute: (task: T) => Promise<void> | void;
}

/** Starts due tasks as far as the limit and their keys allow, or hands them to the caller's pool. */
export class Pool<T extends Queued<T>> {
  readonly queue: RunQueue<T> = new RunQueue();
  readonly autoRun: boolean;
  readonly #limit: number;
  readonly #starter: Starter<T>;
  readonly #pacer: Pacer;
  #active = 0;
  #pumping = false;
  #closed = false;
  /** Wakes the `pull` loops that are waiting for a task. */
  #pullers: (() => void)[] = [];

  constructor(clock: Clock, limit: number, autoRun: boolean, starter: Starter<T>) {
    this.#pacer = new Pacer(clock, {
      hasBacklog: () => !this.#closed && this.queue.size > 0,
      resume: () => this.pump(),
    });
    this.#limit = limit;
    this.autoRun = autoRun;
    this.#starter = starter;
  }

  get idle(): boolean {
    return this.#active === 0 && this.queue.size === 0;
  }

  /** Queues a task that has come due. */
  add(task: T, rank: Rank): void {
    this.#pacer.follow(rank.timeline);
    this.queue.add(task, rank);
  }

  /** Frees the slot and the key of a task whose run has ended. */
  release(task: T): void {
    this.#active--;
    this.queue.release(task);
  }

  /** Starts whatever can start. */
  pump(): void {
    if (this.autoRun) this.#runReadyTasks();
    else for (const wake of this.#pullers.splice(0)) wake();
    if (this.queue.size === 0) this.#pacer.unwatch();
  }

  async *pull(): AsyncGenerator<() => Promise<void>> {
    while (!this.#closed) {
      const task = this.#claim();
      if (task) yield once(() => this.#execute(task));
      else await new Promise<void>((wake) => this.#pullers.push(wake));
    }
  }

  /** Starts nothing more, and ends each `pull`. */
  close(): void {
    this.#closed = true;
    this.#pacer.reset();
    this.pump();
  }

  #runReadyTasks(): void {
    if (this.#pumping) return; // a backlog of synchronous jobs must loop, not recurse
    this.#pumping = true;
    try {
      for (let task = this.#claim(); task; task = this.#claim()) this.#execute(task);
    } finally {
      this.#pumping = false; // the clock may fail
    }
  }

  #claim(): T | undefined {
    if (this.#closed || this.#active >= this.#limit || !this.queue.hasReady) return undefined;
    if (!this.#pacer.hasTimeLeft) {
      this.#pacer.pause();
      return undefined;
    }
    const task = this.queue.take();
    this.#active++;
    this.#starter.claim(task);
    return task;
  }

  #execute(task: T): Promise<void> | void {
    return this.#pacer.time(this.#starter.execute, task);
  }
}

function once(run: () => Promise<void> | void): () => Promise<void> {
  let result: Promise<void> | undefined;
  return () => result ??= Promise.resolve(run());
}
