/**
 * A timing wheel: any number of timers on one host timer, and each of them testable on a fake
 * clock. All durations are milliseconds.
 *
 * This entry point is the {@linkcode Wheel} itself. Four others build on it:
 *
 * | entry point | what it is for |
 * | --- | --- |
 * | `@tickwheel/tickwheel/async` | `delay`, `deadline`, `debounce` and `timeoutSignal`, as promises and signals |
 * | `@tickwheel/tickwheel/edge` | A deadline for each request, and a stop that loses no work |
 * | `@tickwheel/tickwheel/tasks` | Jobs with ids, keys, repeats and a concurrency limit |
 * | `@tickwheel/tickwheel/testing` | `FakeClock` for exact tests, and `simulate` to find timing bugs |
 *
 * @example A timeout for each request
 * ```ts
 * import { type Timer, Wheel } from "@tickwheel/tickwheel";
 *
 * const wheel = new Wheel({ tickMs: 5, coarse: true });
 * const abort = (timer: Timer<AbortController>) => timer.data.abort();
 *
 * async function fetchText(ms: number, url: string): Promise<string> {
 *   const controller = new AbortController();
 *   using _timeout = wheel.after(ms, abort, controller);
 *   const response = await fetch(url, { signal: controller.signal });
 *   return await response.text(); // the timeout covers the body too
 * }
 * ```
 *
 * @module
 */

export type { Alarm, Clock } from "./clock.ts";
export { WheelClosedError, WheelFullError } from "./errors.ts";
export type {
  EveryOptions,
  Instant,
  Missed,
  ShutdownOptions,
  WheelOptions,
  WheelStats,
} from "./options.ts";
export { systemClock } from "./system_clock.ts";
export type { FireReason, Timer, TimerCallback } from "./timer.ts";
export { Wheel } from "./wheel.ts";
