/** How many timers in a row may each be set by the last one's callback, after a shutdown. */
const MAX_ROUNDS = 16;
/** How many microtasks after its end a callback is still held to be the cause of a new timer. */
const ECHO_HOPS = 100;

async function echo(): Promise<void> {
  for (let hops = ECHO_HOPS; hops > 0; hops--) await 0;
}

/**
 * Ends chains of timers on a closed wheel, where each fires at once. Nothing says who set a timer
 * after an `await`, so it is put down to the callbacks that are unfinished or have just finished.
 */
export class Chains {
  readonly #rounds = new WeakMap<object, number>();
  /** For each round, how many of its callbacks may still be running. */
  #running: number[] = [];

  /** Whether a timer that is being set may fire. */
  admit(timer: object): boolean {
    let round = this.#rounds.get(timer) ?? 0;
    this.#running.forEach((count, cause) => round = Math.max(round, count && cause));
    this.#rounds.set(timer, round);
    if (round < MAX_ROUNDS) return true;
    echo().then(() => this.#running = []); // a callback that awaits this timer will never finish
    return false;
  }

  /** Runs the callback of a timer that was admitted. */
  follow(timer: object, callback: () => unknown): void {
    const round = this.#rounds.get(timer)! + 1, running = this.#running;
    this.#rounds.set(timer, round);
    // In a microtask, since code that runs before those is no continuation of the callback.
    Promise.resolve().then(() => running[round] = (running[round] ?? 0) + 1);
    Promise.resolve(callback()).finally(() => echo().then(() => running[round]--));
  }
}
