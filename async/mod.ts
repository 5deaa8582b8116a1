/**
 * Promises and signals on a wheel. `delay`, `deadline` and `debounce` stand in for those of
 * `@std/async`. Each export takes `{ wheel }`, and otherwise uses one shared wheel.
 *
 * @example
 * ```ts
 * import { deadline, delay } from "@tickwheel/tickwheel/async";
 * import assert from "node:assert/strict";
 *
 * const answer = delay(5).then(() => 42);
 * assert.equal(await deadline(answer, 30_000), 42);
 * ```
 *
 * @module
 */

export { deadline, type DeadlineOptions } from "./deadline.ts";
export { debounce, type DebouncedFunction, type DebounceOptions } from "./debounce.ts";
export { delay, type DelayOptions } from "./delay.ts";
export { interval, type IntervalOptions } from "./interval.ts";
export type { WaitOptions } from "./options.ts";
export { Sleep, type SleepOptions } from "./sleep.ts";
export { type TimeoutSignal, timeoutSignal, type TimeoutSignalOptions } from "./timeout_signal.ts";
