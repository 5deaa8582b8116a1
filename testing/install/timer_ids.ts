/** Far above the host's ids, so that a fake one is never taken for a real one. */
let nextId = 2 ** 30;

export function newId(): number {
  return nextId++;
}

/** Finds waiting timers by their numbers, whichever install they were set under. */
export class TimerIds<T extends object> {
  readonly #waiting = new Map<number, T>();
  /** Those that installs have left. They must not keep their clocks from being collected. */
  readonly #left = new Map<number, WeakRef<T>>();

  add(id: number, timer: T): void {
    this.#waiting.set(id, timer);
  }

  delete(id: number): void {
    if (!this.#waiting.delete(id)) this.#left.delete(id);
  }

  /** Hosts take a number as a string too. */
  find(id: unknown): T | undefined {
    if (typeof id !== "number" && typeof id !== "string") return undefined;
    return this.#waiting.get(Number(id)) ?? this.#left.get(Number(id))?.deref();
  }

  endInstall(): void {
    for (const [id, timer] of this.#waiting) this.#left.set(id, new WeakRef(timer));
    this.#waiting.clear();
  }
}
