// Under another library's fake timers, such as sinon's or those of `FakeTime`, each timer gets a
// clock and a host timer of its own. It then does whatever a `setTimeout` does under those fakes,
// and nothing has to be known of them.

import type { Alarm, Clock } from "../../clock.ts";
import { throwAll } from "../helpers/check.ts";
import { type Handle, type Host, hostDelay, startHostTimer, stopHostTimer } from "./host.ts";

/**
 * Each `FakeTime` numbers its timers from 1, so clearing a timer that is left from an earlier one
 * could clear a test's own. These numbers are left to the test.
 */
const RESERVED_IDS = 256;

/** The timer that last got each id. No other may clear it. */
const holders = new Map<Handle, unknown>();

/** Starts a timer on the fakes, and returns the function that cancels it. */
function startFakeTimer(host: Host, callback: () => void, ms: number): () => void {
  const release = (): boolean =>
    typeof handle === "object" || (holders.get(handle) === wake && holders.delete(handle));
  let cancelled = false; // `clearTimeout` may have been left real, and so do nothing
  const wake = (): void => {
    release();
    if (!cancelled) callback();
  };
  let handle = startHostTimer(host, wake, ms);
  for (
    let tries = RESERVED_IDS;
    tries > 0 && typeof handle === "number" && handle < RESERVED_IDS;
    tries--
  ) {
    stopHostTimer(host, handle);
    handle = startHostTimer(host, wake, ms);
  }
  if (typeof handle !== "object") holders.set(handle, wake);
  return () => {
    cancelled = true;
    if (release()) stopHostTimer(host, handle);
  };
}

/** The shared timer that was started last, with the date at which it fires. */
let lastShared: { date: number; callbacks: Set<() => void>; cancel(): void } | undefined;
let isInSharedTimer = false;

/**
 * Like `startFakeTimer`, but timers that set themselves again for one date become one fake timer.
 * A first timer joins no other, since the library may have dropped that one.
 */
function startSharedTimer(host: Host, callback: () => void, ms: number): () => void {
  const date = host.wallNow() + ms;
  if (!isInSharedTimer || lastShared?.date !== date || lastShared.callbacks.size === 0) {
    const callbacks = new Set<() => void>();
    lastShared = { date, callbacks, cancel: startFakeTimer(host, () => callAll(callbacks), ms) };
  }
  const { callbacks, cancel } = lastShared;
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) cancel();
  };
}

function callAll(callbacks: Set<() => void>): void {
  const errors: unknown[] = [];
  isInSharedTimer = true;
  for (const callback of callbacks) {
    try {
      callback();
    } catch (error) {
      errors.push(error);
    }
  }
  isInSharedTimer = false;
  throwAll(errors);
}

/** A clock for one timer. Its alarms reach the fakes at once. */
export interface ClockOnFakes extends Clock {
  readonly fakes: unknown;
  /** An alarm that `isShared` may ring with others, and so has no place among those of its time. */
  createAlarm(ring: () => boolean, isShared?: boolean): Alarm;
}

/** A new clock on the globals in `fakes`. */
export function clockOnFakes(fakes: Host, real: Host): ClockOnFakes {
  const hasFakeNow = fakes.unboundNow !== real.unboundNow;
  const read = hasFakeNow ? fakes.now : fakes.wallNow;
  let correction = 0;
  const now = (): number => read() + correction;
  return {
    fakes: fakes.wallNow,
    now,
    wallNow: fakes.wallNow,
    createAlarm(ring: () => boolean, isShared?: boolean): Alarm {
      let setFor = Infinity;
      let cancel: (() => void) | undefined;
      function set(time: number): void {
        if (time === setFor) return;
        cancel?.();
        cancel = undefined;
        setFor = time;
        if (time === Infinity) return;
        const ms = hostDelay(time - now());
        const end = now() + ms;
        cancel = (isShared ? startSharedTimer : startFakeTimer)(fakes, () => {
          // A test may have set the date, so the timer is what says how much time has passed.
          if (!hasFakeNow || now() < end) correction = end - read();
          setFor = Infinity;
          cancel = undefined;
          ring();
        }, ms);
      }
      return { set, clear: () => set(Infinity) };
    },
  };
}
