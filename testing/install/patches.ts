// The one way in which an install changes the host, and undoes that.
//
// A stand-in takes the place of a host function. Code may keep one past the end of an install, and a
// stub that is restored late may even put one back. So a stand-in belongs to no install: it acts for
// the one in force, or else as the function that it replaced. It only ever calls that older function,
// never what is in its place now, so no order of stubs and spies can make a circle.

import { type HostFunction, isReally } from "../clock/real.ts";

/** Makes a fake of a function, which may call that function. */
export type Imitation = (real: HostFunction) => HostFunction;

/** One property of the host, such as the global `setTimeout`. */
interface Place {
  /** That of the install in force, if it fakes this property. */
  imitation: Imitation | undefined;
  /** By the function that each replaces. */
  readonly standIns: WeakMap<HostFunction, HostFunction>;
}

const places = new WeakMap<object, Map<string, Place>>();
const originals = new WeakMap<object, object>();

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

/** What a stand-in replaced. Any other value is its own original. */
export function originalOf<T extends object>(value: T): T {
  return originals.get(value) as T | undefined ?? value;
}

function placeOf(target: object, name: string): Place {
  if (!places.has(target)) places.set(target, new Map());
  const byName = places.get(target)!;
  if (!byName.has(name)) byName.set(name, { imitation: undefined, standIns: new WeakMap() });
  return byName.get(name)!;
}

/** The stand-in for a function that was found in `place`. It looks the same but for `properties`. */
function standInFor(place: Place, found: HostFunction, properties?: object): HostFunction {
  const real = originalOf(found);
  const known = place.standIns.get(real);
  if (known) return known;
  const { standIn } = {
    standIn(this: unknown, ...args: unknown[]): unknown {
      const { imitation } = place;
      return (imitation && !isReally() ? imitation(real) : real).apply(this, args);
    },
  };
  place.standIns.set(real, standIn);
  dressAs(real, standIn, properties);
  shareState(real, standIn);
  return standIn;
}

/** The function that was found may be a stub, which keeps its calls and replies in its properties. */
function shareState(real: object, standIn: object): void {
  Object.setPrototypeOf(standIn, real); // for properties that it gains later
  for (const key of Reflect.ownKeys(real)) {
    const { value, writable, enumerable } = Object.getOwnPropertyDescriptor(real, key)!;
    if (!writable || typeof value === "function" || key === "prototype") continue;
    Object.defineProperty(standIn, key, {
      get: () => Reflect.get(real, key),
      set: (next) => Reflect.set(real, key, next),
      enumerable,
    });
  }
}

/** Gives `fake` the name, length and other properties of `real`, with new values for `properties`. */
export function dressAs<F extends object>(real: object, fake: F, properties: object = {}): F {
  for (const key of Reflect.ownKeys(real)) {
    const descriptor = Object.getOwnPropertyDescriptor(real, key)!;
    const changed = {
      value: Reflect.get(properties, key),
      enumerable: descriptor.enumerable,
      configurable: true,
      writable: true,
    };
    Object.defineProperty(fake, key, Object.hasOwn(properties, key) ? changed : descriptor);
  }
  originals.set(fake, real);
  return fake;
}
