// Real work that always ends by itself, and so can hold an installed clock. The network cannot,
// since its other end may be waiting on the same clock.

import { builtin } from "../../internal/helpers/builtins.ts";
import type { Holds } from "../clock/holds.ts";
import { MAX_IMMEDIATES } from "../clock/turns.ts";
import type { HostFunction } from "../clock/real.ts";
import type { FakeLoop } from "../clock/fake_loop.ts";
import type { Imitation, Patches } from "./patches.ts";

const CRYPTO = "decrypt deriveBits deriveKey digest encrypt exportKey generateKey importKey sign " +
  "unwrapKey verify wrapKey";
/** Those of `Deno` and of `node:fs`. */
const FILES = "access appendFile chmod copyFile cp link lstat makeTempDir makeTempFile mkdir " +
  "mkdtemp readdir readFile readLink readlink readTextFile realPath realpath remove rename rm " +
  "rmdir stat symlink truncate unlink utime utimes writeFile writeTextFile";

let isWatching = false;
/** Those of the install in force. */
let holds: Holds | undefined;

export function holdWork(holdsOfClock: Holds, patches: Patches): void {
  watchWork(patches);
  holds = holdsOfClock;
  patches.onUndo(() => holds = undefined);
}

/** Puts the stand-ins in place, unless they are. With no install, they only pass their calls on. */
export function watchWork(patches: Patches): void {
  if (isWatching) return;
  isWatching = true;
  patches.onUndo(() => isWatching = false);
  const promised = (name: string): Imitation => (real) =>
    function (this: unknown, ...args) {
      const result = real.apply(this, args) as Promise<unknown>;
      // A stream that is being written out may be waiting for a timer.
      if (!holds || Symbol.asyncIterator in Object(args[1])) return result;
      return holds.during(result, name);
    };
  const calledBack = (name: string): Imitation => (real) => (...args) => {
    const callback = args.at(-1);
    if (!holds || typeof callback !== "function") return real(...args);
    const end = holds.begin(name);
    return orEnd(end, () => real(...args.slice(0, -1), ending(end, callback as HostFunction)));
  };
  const deno: object | undefined = Reflect.get(globalThis, "Deno");
  const fs = builtin<object>("fs");
  const fsPromises = builtin<object>("fs/promises");
  for (const name of CRYPTO.split(" ")) {
    patches.imitate(globalThis.crypto?.subtle, name, promised(name));
  }
  for (const name of FILES.split(" ")) {
    for (const target of [deno, fsPromises]) patches.imitate(target, name, promised(name));
    patches.imitate(fs, name, calledBack(name));
  }
}

export function holdImmediates(loop: FakeLoop, holds: Holds, patches: Patches): void {
  const ends = new WeakMap<object, () => void>();
  let instant = NaN;
  let count = 0;
  function begin(): () => void {
    if (instant !== loop.now) count = 0;
    instant = loop.now;
    return ++count > MAX_IMMEDIATES ? () => {} : holds.begin("setImmediate");
  }
  const set: Imitation = (real) => (callback, ...args) => {
    if (typeof callback !== "function") return real(callback, ...args);
    const end = begin();
    const handle = orEnd(end, () => real(ending(end, callback as HostFunction), ...args));
    ends.set(Object(handle), end);
    return handle;
  };
  for (const target of [globalThis, builtin<object>("timers")]) {
    patches.imitate(target, "setImmediate", set);
    patches.imitate(target, "clearImmediate", (real) => (handle) => {
      ends.get(Object(handle))?.();
      return real(handle);
    });
  }
  patches.imitate(builtin("timers/promises"), "setImmediate", (real) => (...args) => {
    const end = begin();
    return orEnd(end, () => (real(...args) as Promise<unknown>).finally(end));
  });
}

function ending(end: () => void, callback: HostFunction): HostFunction {
  return function (this: unknown, ...args) {
    end();
    return callback.apply(this, args);
  };
}

/** A call that throws has started nothing. */
function orEnd<T>(end: () => void, call: () => T): T {
  try {
    return call();
  } catch (error) {
    end();
    throw error;
  }
}
