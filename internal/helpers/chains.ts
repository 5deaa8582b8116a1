// On a closed wheel nothing waits, so a callback that brings about another would go on for ever.
// Such a chain is cut. Two facts show that a callback caused the code that is running now:
//
//   the async context  follows the callback through each await, timer and I/O of its own;
//   the turn           covers code that the callback woke, such as a loop that awaited it.

import { builtin } from "./builtins.ts";
import { afterMicrotasks } from "./microtasks.ts";

/** How many callbacks in a row may each be caused by the last. */
export const MAX_CHAIN = 16;

/** How many callbacks led to some code, by each of the two facts. */
export interface Cause {
  readonly byContext: number;
  readonly byTurn: number;
}

interface Storage {
  getStore(): number | undefined;
  run<R>(store: number, callback: () => R): R;
}

/** Made on first use, since on some runtimes it slows every promise. */
let storage: Storage | undefined;

/** Follows the chains of one wheel, or of one debounced function. */
export class Chains {
  readonly #maxByTurn: number;
  /** The length of the shortest chain among the callbacks that last ran in this turn, or 0. */
  #byTurn = 0;
  /** Likewise for callbacks whose microtasks have not begun. */
  #shortest = Infinity;

  constructor(maxByTurn = MAX_CHAIN) {
    this.#maxByTurn = maxByTurn;
  }

  /** The cause of a callback that is asked for now, or nothing if that is one too many. */
  admit(): Cause | undefined {
    const byContext = storage?.getStore() ?? 0;
    const byTurn = this.#byTurn;
    if (byContext < MAX_CHAIN && byTurn < this.#maxByTurn) return { byContext, byTurn };
    Promise.resolve().then(this.endTurn); // the chain is over, and causes nothing more
  }

  /** Runs a callback that was admitted. */
  run<R>(cause: Cause, callback: () => R): R {
    const length = Math.max(cause.byContext, cause.byTurn) + 1;
    // In a microtask, since the callback cannot have woken code that runs before those.
    if (this.#shortest === Infinity) Promise.resolve().then(this.#beginTurn);
    this.#shortest = Math.min(this.#shortest, length);
    const hooks = builtin<{ AsyncLocalStorage: new () => Storage }>("async_hooks");
    storage ??= hooks && new hooks.AsyncLocalStorage();
    return storage ? storage.run(cause.byContext + 1, callback) : callback();
  }

  readonly #beginTurn = (): void => {
    this.#byTurn = this.#shortest;
    this.#shortest = Infinity;
    afterMicrotasks(this.endTurn);
  };

  /** May be called by anything that runs only between turns. */
  readonly endTurn = (): boolean => {
    this.#byTurn = 0;
    return false;
  };
}
