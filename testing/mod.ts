/**
 * The test kit: a clock that moves only when told to, so that code which waits on time can be
 * tested exactly and at once.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const clock = new FakeClock();
 * const times: number[] = [];
 * using timer = new Wheel({ clock }).every(10, () => times.push(clock.now()));
 * clock.advance(10);
 * clock.stall(25); // a blocked event loop
 * clock.advance(5);
 * assert.deepEqual(times, [10, 35, 40]);
 * ```
 *
 * @module
 */

export { assertWheelValid } from "./assert_wheel_valid.ts";
export type { Delay } from "./explore/delays.ts";
export { explore, type ExploreOptions } from "./explore/explore.ts";
export { FakeClock, type FakeClockOptions, type PendingTimer } from "./fake_clock.ts";
export type { Fault } from "./explore/faults.ts";
export { globalsClock } from "./globals_clock.ts";
export type { Fake, Installation, InstallOptions } from "./install/install.ts";
