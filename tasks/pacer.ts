import type { Alarm, Clock } from "../mod.ts";

/** How long jobs may hold the event loop before timers and I/O get a turn. */
const SLICE_MS = 10;
/** For how many microtasks after its start a job is taken to be still holding the loop. */
const HOPS = 64;

/**
 * Keeps a backlog from starving the event loop, be its jobs synchronous or chained by microtasks.
 * Time that jobs spend waiting for a timer or for I/O does not count.
 */
export class Pacer {
  readonly #clock: Clock;
  readonly #resume: () => void;
  /** What jobs took before the microtasks of this turn began, and when those began if they have. */
  #busyMs = 0;
  #microtasksSince: number | undefined;
  #hopsLeft = 0;
  #pause: Alarm | undefined;

  constructor(clock: Clock, resume: () => void) {
    this.#clock = clock;
    this.#resume = resume;
  }

  /** Whether a job may start now. If not, `resume` is called in the next turn. */
  admits(): boolean {
    if (this.#pause) return false;
    const now = this.#clock.now();
    if (this.#busyMs + now - (this.#microtasksSince ?? now) < SLICE_MS) return true;
    const pause = this.#clock.createAlarm(() => this.#wake());
    pause.set(now, true);
    this.#pause = pause;
    return false;
  }

  /** Starts a job, and counts its time. */
  run<T>(job: () => T): T {
    if (this.#hopsLeft === 0) this.#followMicrotasks();
    this.#hopsLeft = HOPS;
    if (this.#microtasksSince !== undefined) return job();
    const began = this.#clock.now(), result = job();
    this.#busyMs += this.#clock.now() - began;
    return result;
  }

  stop(): void {
    this.#pause?.clear();
    this.#pause = undefined;
  }

  async #followMicrotasks(): Promise<void> {
    try {
      await 0;
      this.#microtasksSince = this.#clock.now();
      while (--this.#hopsLeft > 0) await 0;
    } finally {
      this.#hopsLeft = this.#busyMs = 0;
      this.#microtasksSince = undefined;
    }
  }

  #wake(): boolean {
    this.stop();
    this.#busyMs = 0;
    this.#microtasksSince = undefined;
    this.#resume();
    return true;
  }
}
