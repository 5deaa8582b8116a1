/**
 * The test kit: a clock that moves only when told to, so that code which waits on time can be
 * tested exactly and at once. {@linkcode simulate} runs a test on many such clocks, to find races
 * and other bugs of timing.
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
export { FakeClock, type FakeClockOptions, type PendingTimer } from "./fake_clock.ts";
export { globalsClock } from "./globals_clock.ts";
export type { Fake, Installation, InstallOptions } from "./install/install.ts";
export { explore, type ExploreOptions } from "./search/explore.ts";
export type { Delay, Fault } from "./search/explore_faults.ts";
export { simulate, type SimulateOptions } from "./search/simulate.ts";
