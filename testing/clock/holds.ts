import { describe, here, type Origin } from "./origin.ts";
import { realTimeout } from "./real.ts";

/** How long, in real time, the clock waits for a hold to end. */
const MAX_WAIT_MS = 5000;
const HOLD_FRAMES = 8;

/** The real work that a fake clock must wait for before it moves. */
export class Holds {
  readonly #open = new Set<{ kind: string; origin: Origin }>();
  readonly #waiters = new Set<() => void>();
  #hasEnded = false;

  /**
   * Whether a hold has ended since the last call. Its real work may have come in with the clock's own
   * turn, so that what follows from it has yet to run. The clock must then wait one more turn.
   */
  takeEnded(): boolean {
    const hasEnded = this.#hasEnded;
    this.#hasEnded = false;
    return hasEnded;
  }

  get active(): boolean {
    return this.#open.size > 0;
  }

  /** Holds the clock until the result is called. */
  begin(kind: string): () => void {
    const hold = { kind, origin: here(HOLD_FRAMES) };
    this.#open.add(hold);
    return () => {
      if (!this.#open.delete(hold)) return;
      this.#hasEnded = true;
      this.#waiters.forEach((wake) => wake());
    };
  }

  /** The result is a new promise, so that a rejection which nobody handles is still reported. */
  during<T>(promise: PromiseLike<T>, kind: string): Promise<T> {
    return Promise.resolve(promise).finally(this.begin(kind));
  }

  /** Resolves when any hold ends, or `other` does. */
  nextEnd(other?: Promise<unknown>): Promise<void> {
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        cancel();
        this.#waiters.delete(wake);
        resolve();
      };
      const cancel = realTimeout(() => {
        this.#waiters.delete(wake);
        const holds = [...this.#open].map(describe).join("; ");
        reject(
          new Error(
            `FakeClock waited ${MAX_WAIT_MS / 1000} real seconds for a hold to end: ${holds}. ` +
              "The time stands still during a hold, so it must not wait for a timer on this clock",
          ),
        );
      }, MAX_WAIT_MS);
      this.#waiters.add(wake);
      other?.then(wake);
    });
  }
}
