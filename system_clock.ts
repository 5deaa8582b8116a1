import type { Clock } from "./clock.ts";
import { followingAlarm } from "./internal/host/derived_clocks.ts";
import { activeClock } from "./internal/host/seam.ts";

/**
 * Real time: `performance.now()`, `Date.now()` and one host timer for each alarm. Every wheel uses
 * it unless given another clock. It follows an installed `FakeClock`, and the fake timers of other
 * libraries.
 *
 * @example A clock that is a day ahead on the calendar
 * ```ts
 * import { systemClock, Wheel } from "@tickwheel/tickwheel";
 *
 * const wallNow = () => systemClock.wallNow() + 86_400_000;
 * using wheel = new Wheel({ clock: { ...systemClock, wallNow } });
 * ```
 */
export const systemClock: Clock = {
  now: () => activeClock().now(),
  wallNow: () => activeClock().wallNow(),
  createAlarm: followingAlarm,
};
