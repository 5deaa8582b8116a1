import type { Clock } from "../mod.ts";
import type { Rank } from "./agenda.ts";
import { Pacer } from "./pacer.ts";
import { Queue } from "./queue.ts";
import { Run } from "./run.ts";
import type { Task } from "./task.ts";

/** Starts due tasks as far as the limit and their keys allow, or hands them to the caller's pool. */
export class Pool {
  readonly queue: Queue = new Queue();
  readonly autoRun: boolean;
  readonly #limit: number;
  readonly #pacer: Pacer;
  #active = 0;
  #pumping = false;
  #closed = false;
  /** Wakes the `pull` loops that are waiting for a task. */
  #pullers: (() => void)[] = [];

  constructor(clock: Clock, limit: number, autoRun: boolean) {
    this.#pacer = new Pacer(clock, this);
    this.#limit = limit;
    this.autoRun = autoRun;
  }

  get idle(): boolean {
    return this.#active === 0 && this.queue.size === 0;
  }

  get hasQueuedTasks(): boolean {
    return !this.#closed && this.queue.size > 0;
  }

  /** Queues a task that has come due. */
  add(task: Task, rank: Rank): void {
    this.#pacer.follow(rank.timeline);
    this.queue.add(task, rank);
  }

  /** Frees the slot and the key of a task whose run has ended. */
  release(task: Task): void {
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
      const run = this.#claim();
      if (run) yield once(() => this.#pacer.execute(run));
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
    if (this.#pumping) return; // a queue of synchronous jobs must loop, not recurse
    this.#pumping = true;
    try {
      for (let run = this.#claim(); run; run = this.#claim()) this.#pacer.execute(run);
    } finally {
      this.#pumping = false; // the clock may fail
    }
  }

  /** Marks the next task as running. A caller that pulls tasks may call its job much later. */
  #claim(): Run | undefined {
    if (this.#closed || this.#active >= this.#limit || !this.queue.hasReady) return undefined;
    if (!this.#pacer.hasTimeLeft) {
      this.#pacer.pause();
      return undefined;
    }
    const task = this.queue.take();
    this.#active++;
    task.moveTo("running");
    task.run = new Run(task);
    return task.run;
  }
}

function once(run: () => Promise<void> | void): () => Promise<void> {
  let result: Promise<void> | undefined;
  return () => result ??= Promise.resolve(run());
}
