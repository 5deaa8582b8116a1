import { type Alarm, type Clock, globals, type HostTimer, startHostTimer } from "../clock.ts";

/**
 * A clock on `Date.now` and the global timers, looked up at each call. It puts a wheel under a
 * library that fakes those: `FakeTime` of `@std/testing`, or sinon. It is for tests only, since it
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
  now: globals.wallNow,
  wallNow: globals.wallNow,
  createAlarm(ring: () => boolean): Alarm {
    let running: HostTimer | undefined;
    const clear = (): void => {
      running?.cancel();
      running = undefined;
    };
    return {
      set(time: number, keepAlive: boolean): void {
        clear();
        if (time === Infinity) return; // it would make the library's "run all" endless
        running = startHostTimer(globals.timers(), ring, time - globals.wallNow(), keepAlive);
      },
      clear,
    };
  },
};
