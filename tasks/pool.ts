import type { Clock } from "../mod.ts";
import { Pacer } from "./pacer.ts";
import { type Queued, RunQueue } from "./run_queue.ts";

/**
 * Marks a task as started, and returns the function that runs it. That function gives a promise if
 * the run goes on after it returns, and neither throws nor rejects.
 */
type Prepare<T> = (task: T) => () => Promise<void> | void;

/** Starts due tasks as far as the limit and their keys allow, or hands them to the caller's pool. */
export class Pool<T extends Queued<T>> {
  readonly queue: RunQueue<T> = new RunQueue();
  readonly autoRun: boolean;
  readonly #limit: number;
  readonly #prepare: Prepare<T>;
  readonly #pacer: Pacer;
  #active = 0;
  #pumping = false;
  #closed = false;
  #pullers: (() => void)[] = [];

  constructor(clock: Clock, limit: number, autoRun: boolean, prepare: Prepare<T>) {
    this.#pacer = new Pacer(clock, () => this.pump());
    this.#limit = limit;
    this.autoRun = autoRun;
    this.#prepare = prepare;
  }

  get idle(): boolean {
    return this.#active === 0 && this.queue.size === 0;
  }

  /** Frees the slot and the key of a task whose run has ended. */
  release(task: T): void {
    this.#active--;
    this.queue.release(task);
  }

  /** Starts whatever can start. */
  pump(): void {
    if (!this.autoRun) return this.#pullers.splice(0).forEach((wake) => wake());
    if (this.#pumping) return; // a backlog of synchronous jobs must loop, not recurse
    this.#pumping = true;
    try {
      for (let run = this.#claim(); run; run = this.#claim()) run();
    } finally {
      this.#pumping = false; // the clock may fail
    }
  }

  async *pull(): AsyncGenerator<() => Promise<void>> {
    while (!this.#closed) {
      const run = this.#claim();
      if (run) yield once(run);
      else await new Promise<void>((wake) => this.#pullers.push(wake));
    }
  }

  /** Starts nothing more, and ends each `pull`. */
  close(): void {
    this.#closed = true;
    this.#pacer.stop();
    this.pump();
  }

  #claim(): ReturnType<Prepare<T>> | undefined {
    if (this.#closed || this.#active >= this.#limit || !this.queue.hasReady) return undefined;
    if (!this.#pacer.admits()) return undefined;
    this.#active++;
    const run = this.#prepare(this.queue.take());
    return () => this.#pacer.run(run);
  }
}

function once(run: () => Promise<void> | void): () => Promise<void> {
  let result: Promise<void> | undefined;
  return () => result ??= Promise.resolve(run());
}
