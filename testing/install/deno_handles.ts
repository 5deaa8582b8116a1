// All that the kit knows of the private parts of Deno's `node:timers` handles, as they are from 2.2
// to 2.9. See ext/node/polyfills/internal/timers.mjs in Deno's source.

import { type HostFunction, realClearTimeout, really, realTimersModule } from "../clock/real.ts";
import type { Timeout } from "./host_timer.ts";

export interface Handle {
  _onTimeout: HostFunction;
  _timerArgs?: unknown[];
  _idleTimeout: unknown;
  _destroyed: boolean;
  /** Up to 2.6. */
  _isRepeat?: boolean;
  /** From 2.7. */
  _repeat?: boolean;
  _timer?: unknown;
  hasRef(): boolean;
  unref(): void;
  close(): void;
}

/** The method through which each handle starts its real timer. It returns that timer's id. */
export interface Starter {
  prototype: object;
  key: symbol;
  start: (this: Handle) => number;
}

export function repeats(handle: Handle): boolean {
  return Boolean(handle._repeat ?? handle._isRepeat);
}

/** Tries a real handle, and gives its starter if all is as this file expects. */
export function findStarter(): Starter | undefined {
  const { setInterval, clearInterval } = realTimersModule!;
  const callback = (): void => {};
  const handle = setInterval(callback, 7, "argument") as Handle;
  const isKnown = handle._onTimeout === callback && handle._idleTimeout === 7 &&
    handle._timerArgs?.[0] === "argument" && repeats(handle) && !handle._destroyed;
  clearInterval(handle);
  const prototype = Object.getPrototypeOf(handle);
  const key = Object.getOwnPropertySymbols(prototype).find((s) => s.description === "createTimer");
  return isKnown && handle._destroyed && key
    ? { prototype, key, start: prototype[key] }
    : undefined;
}

/** An entry in Deno's table of ids that has no real timer behind it. */
export interface Listing {
  readonly id: number;
  /** Called when one of Deno's own clears is given the id. */
  onClear: (() => void) | undefined;
  end(): void;
}

let knownStarter: Starter | undefined;

/** Gives nothing on another runtime, or if the handles are not as this file expects. */
export function newListing(): Listing | undefined {
  if (!("Deno" in globalThis) || !realTimersModule) return undefined;
  knownStarter ??= really(findStarter);
  if (!knownStarter) return undefined;
  const { setInterval, clearInterval } = realTimersModule;
  const handle = really(() => setInterval(complain, 1)) as Handle;
  if (Object.getPrototypeOf(handle) !== knownStarter.prototype) {
    clearInterval(handle); // it is a mock's
    return undefined;
  }
  const listing: Listing = {
    id: Number(handle),
    onClear: undefined,
    end(): void {
      listing.onClear = undefined;
      if ("_timer" in handle) handle.close();
      else clearInterval(handle);
    },
  };
  handle.unref();
  stopRealTimer(handle, listing.id);
  Object.defineProperty(handle, "_destroyed", { get: () => false, set: () => listing.onClear?.() });
  return listing;
}

/** The fake timer that each handle stands for. */
const adopted = new WeakMap<object, Timeout>();

/**
 * Makes a new handle stand for a fake timer, and returns the id that Deno gave it. While the timer
 * waits, Deno must have the handle in its table of ids, or its own `clearTimeout` would not find it.
 */
export function adopt(
  handle: Handle,
  { start }: Starter,
  startFake: (callback: () => void) => Timeout,
): number {
  const { _onTimeout: callback, _timerArgs: args = [], _idleTimeout: ms } = handle;
  let id = 0;
  let isListed = false;
  let destroyed = false;

  function list(): void {
    handle._onTimeout = complain;
    handle._idleTimeout = ms;
    id = start.call(handle);
    stopRealTimer(handle, id);
    isListed = true;
  }

  function unlist(): void {
    isListed = false;
    realTimersModule!.clearTimeout(id);
  }

  /** Each of Deno's ways to clear a handle comes to this. */
  function setDestroyed(value: boolean): void {
    if (!isListed) return;
    destroyed = value;
    if (destroyed) timeout.close();
  }

  const timeout = startFake(() => {
    if (!repeats(handle)) unlist();
    callback.apply(handle, args);
  });
  if (!handle.hasRef()) timeout.unref();
  list();
  adopted.set(handle, timeout);
  Object.defineProperty(handle, "_destroyed", { get: () => destroyed, set: setDestroyed });

  const methods = {
    refresh(): Handle {
      if (!isListed) list();
      timeout.refresh();
      return handle;
    },
    ref(): Handle {
      timeout.ref();
      return handle;
    },
    unref(): Handle {
      timeout.unref();
      return handle;
    },
    hasRef: () => timeout.hasRef(),
    [Symbol.toPrimitive]: () => id,
  };
  Object.assign(handle, methods);
  return id;
}

/** Stops the timer below a handle, and leaves the handle in Deno's table of ids. */
function stopRealTimer(handle: Handle, id: number): void {
  if (!("_timer" in handle)) return realClearTimeout(id);
  const sameTimer = Object.create(Object.getPrototypeOf(handle));
  sameTimer._timer = handle._timer;
  sameTimer.close();
}

function complain(): never {
  throw new Error(
    "FakeClock could not stop the real timer behind a fake one on this version of Deno. " +
      'Leave "node:timers" out of install({ fake }), and report this to tickwheel',
  );
}

/** Clears a handle if it stands for a fake timer, and returns whether it does. */
export function clearAdopted(handle: unknown): boolean {
  const timeout = adopted.get(handle as object);
  if (!timeout) return false;
  timeout.close();
  realTimersModule!.clearTimeout(handle);
  return true;
}
