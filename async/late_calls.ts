/** How many calls in a row may each be made while an earlier one is unfinished. */
const MAX_ROUNDS = 16;
/** How many microtasks after its end a call is still held to be the cause of the next. */
const ECHO_HOPS = 100;

/**
 * The calls of a debounced function on a closed wheel, where each goes straight through. A function
 * that calls itself, at once or after an `await`, would never end, so such a chain is cut.
 */
export class LateCalls {
  #inCall = false;
  #unfinished = 0;
  #rounds = 0;

  make(call: () => unknown): void {
    this.#rounds = this.#unfinished > 0 ? this.#rounds + 1 : 0;
    if (this.#inCall || this.#rounds > MAX_ROUNDS) return;
    // In a microtask, since code that runs before those is no continuation of the call.
    Promise.resolve().then(() => this.#unfinished++);
    let result: unknown;
    try {
      this.#inCall = true;
      result = call();
    } finally {
      this.#inCall = false;
      this.#finish(result);
    }
  }

  async #finish(result: unknown): Promise<void> {
    try {
      await result;
      // Only an async function can come back later. The caller of any other may loop as it likes.
      if (result instanceof Promise) { for (let hops = ECHO_HOPS; hops > 0; hops--) await 0; }
    } finally {
      this.#unfinished--;
    }
  }
}
