import { watchLateCalls } from "../async/late_calls.ts";
import { unfinishedCallbacks } from "../internal/helpers/marks.ts";
import type { Wheel } from "../mod.ts";

/**
 * The async calls that a stop sets going: the callbacks that the wheel's shutdown fires, and the
 * debounced calls that go straight through afterwards. Left alone, one that rejected would end the
 * process in the middle of the others.
 */
export class LastCalls {
  readonly #wheel: Wheel;
  readonly #running: Set<Promise<unknown>> = new Set();
  #onFailure: (error: unknown) => void;

  /** @param onFailure Gets each rejection that the wheel's `onError` has not taken. */
  constructor(wheel: Wheel, onFailure: (error: unknown) => void) {
    this.#wheel = wheel;
    this.#onFailure = onFailure;
  }

  /** Shuts the wheel down, and throws what that throws. */
  begin(): void {
    const wheel = this.#wheel;
    watchLateCalls(wheel, (result) => this.#add(result));
    try {
      wheel.shutdown();
    } finally {
      for (const result of unfinishedCallbacks(wheel)) this.#add(result);
    }
  }

  /** Resolves when no call is running. One may start another. */
  async untilEnded(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  /** From here on, a call that is still running has its failure logged. */
  end(): void {
    watchLateCalls(this.#wheel, undefined);
    this.#onFailure = (error) => console.error(error);
  }

  #add(result: unknown): void {
    const ended: Promise<unknown> = Promise.resolve(result)
      .catch((error) => this.#onFailure(error))
      .then(() => this.#running.delete(ended));
    this.#running.add(ended);
  }
}
