import type { HostFunction } from "../clock/real.ts";
import { type Imitation, placeOf, standInFor } from "./stand_ins.ts";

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

  /** A property that something else has changed since, such as a stub, is not undone. */
  define(target: object, name: PropertyKey, descriptor: PropertyDescriptor): void {
    const original = Object.getOwnPropertyDescriptor(target, name);
    const enumerable = original?.enumerable ?? false;
    Object.defineProperty(target, name, { enumerable, configurable: true, ...descriptor });
    this.onUndo(() => {
      const present = Object.getOwnPropertyDescriptor(target, name);
      if (present?.value !== descriptor.value || present?.get !== descriptor.get) return;
      if (original) Object.defineProperty(target, name, original);
      else Reflect.deleteProperty(target, name);
    });
  }

  set(target: object, name: PropertyKey, value: unknown): void {
    this.define(target, name, { value, writable: true });
  }

  /** Replaces a function, if there is one, with one that looks the same but for `properties`. */
  imitate(target: object | undefined, name: string, make: Imitation, properties?: object): void {
    const found: unknown = target && Reflect.get(target, name);
    if (!target || typeof found !== "function") return;
    const place = placeOf(target, name);
    this.set(target, name, standInFor(place, found as HostFunction, properties));
    place.imitation = make;
    this.onUndo(() => place.imitation = undefined);
  }
}
