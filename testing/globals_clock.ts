import type { Alarm, Clock } from "../clock.ts";
import { globalHost, setKeepAlive, startHostTimer, stopHostTimer } from "../internal/host/host.ts";

/**
 * A clock on `Date.now` and the global timers, looked up at each call. It puts a wheel under
 * fake timers that `systemClock` does not notice by itself. It is for tests only, since it
 * touches the host's timers on each change, and real `Date.now` can run backwards.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { globalsClock } from "@tickwheel/tickwheel/testing";
 *
 * // With fake timers installed, their `tick(100)` fires this timer.
 * using timer = new Wheel({ clock: globalsClock }).after(100, () => console.log("due"));
 * ```
 */
export const globalsClock: Clock = {
  now: () => Date.now(),
  wallNow: () => Date.now(),
  createAlarm(ring: () => boolean): Alarm {
    let cancel: (() => void) | undefined;
    const set = (time: number, keepAlive: boolean): void => {
      cancel?.();
      cancel = undefined;
      // A timer for `Infinity` would make the library's "run all" endless.
      if (time === Infinity) return;
      const host = globalHost();
      const handle = startHostTimer(host, ring, time - Date.now());
      if (!keepAlive) setKeepAlive(handle, false);
      cancel = () => stopHostTimer(host, handle);
    };
    return { set, clear: () => set(Infinity, false) };
  },
};
