import type { HostFunction } from "../clock/real.ts";

/** Makes a stand-in for a real function. */
export type Imitation = (real: HostFunction) => HostFunction;

/** The changes of one installation to the host, and the way to undo them. */
export class Patches {
  undone = false;
  readonly #undoers: (() => void)[] = [];

  /** Undoes each change, the last first. */
  undo(): void {
    this.undone = true;
    for (const undo of this.#undoers.splice(0).reverse()) undo();
  }

  onUndo(undo: () => void): void {
    this.#undoers.push(undo);
  }

  define(target: object, name: PropertyKey, descriptor: PropertyDescriptor): void {
    const original = Object.getOwnPropertyDescriptor(target, name);
    const enumerable = original?.enumerable ?? false;
    Object.defineProperty(target, name, { enumerable, configurable: true, ...descriptor });
    this.onUndo(() => {
      if (original) Object.defineProperty(target, name, original);
      else Reflect.deleteProperty(target, name);
    });
  }

  set(target: object, name: PropertyKey, value: unknown): void {
    this.define(target, name, { value, writable: true });
  }

  /**
   * Replaces a function, if there is one, with one that looks the same but for `properties`. Code
   * that keeps it past the end gets whatever is in its place by then: the real one, or a new fake.
   */
  imitate(target: object | undefined, name: string, make: Imitation, properties = {}): void {
    const real: unknown = target && Reflect.get(target, name);
    if (typeof real !== "function") return;
    const fake = make(real as HostFunction);
    const inForce = (): HostFunction => {
      const present = this.undone ? Reflect.get(target!, name) : fake;
      return present === standIn ? real as HostFunction : present;
    };
    const { standIn } = {
      standIn(this: unknown, ...args: unknown[]): unknown {
        return inForce().apply(this, args);
      },
    };
    this.set(target!, name, dressAs(real, standIn, properties));
  }
}

/** Gives `fake` the name, length and other properties of `real`, with new values for `properties`. */
export function dressAs<F extends object>(real: object, fake: F, properties: object = {}): F {
  for (const key of Reflect.ownKeys(real)) {
    const descriptor = Object.getOwnPropertyDescriptor(real, key)!, { enumerable } = descriptor;
    const changed = {
      value: Reflect.get(properties, key),
      enumerable,
      configurable: true,
      writable: true,
    };
    Object.defineProperty(fake, key, Object.hasOwn(properties, key) ? changed : descriptor);
  }
  return fake;
}
