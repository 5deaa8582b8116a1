import type { Clock } from "./clock.ts";
import type { Timer } from "./timer.ts";

/** A point in time: a `Date` of any realm, or a `Temporal.Instant` or `Temporal.ZonedDateTime`. */
export type Instant = Date | { readonly epochMilliseconds: number };

/** Options for {@linkcode Wheel}. */
export interface WheelOptions {
  /** The source of time. Default: {@linkcode systemClock}. */
  clock?: Clock;
  /** The resolution, from 0.001 (exact order) to seconds (few wake-ups). Default: 1. */
  tickMs?: number;
  /** A longer delay is a `RangeError`. Default: `Infinity`. */
  maxDelayMs?: number;
  /** One more pending timer is a {@linkcode WheelFullError}. Default: 10,000,000. */
  maxPending?: number;
  /** How many callbacks run before the event loop gets a turn. Default: 10,000. */
  maxBatch?: number;
  /**
   * Receives what a callback throws, or an async callback rejects with. Without it, the wheel
   * finishes its batch and then throws, with an `AggregateError` for several.
   */
  onError?: (error: unknown, timer: Timer<unknown>) => void;
  /**
   * Captures the caller's async context, as `AsyncLocalStorage.snapshot` does. Each callback then
   * runs in the context of the call that started its timer. Default: callbacks get none.
   */
  snapshot?: () => <R>(run: () => R) => R;
  /**
   * If true, `after`, `reset` and `stop` read no clock. A delay starts at the wheel's next wake-up,
   * so a timer is never early and up to two ticks late. The wheel wakes for a tick only if a timer
   * was set in that tick, or was once due in it. Default: false.
   */
  coarse?: boolean;
  /**
   * If true, a wheel that empties leaves its alarm set but lets the process exit, so that its next
   * timer needs no new host timer. Use it if the wheel often holds one timer or none. Deno's test
   * sanitizers report that alarm, so a test must shut the wheel down. Default: false.
   */
  linger?: boolean;
}

/**
 * What a repeating timer does when a stall has cost it one or more whole periods.
 *
 * - `"skip"` fires once and keeps the original grid.
 * - `"burst"` makes up each missed firing.
 * - `"delay"` fires once and starts a new grid.
 */
export type Missed = "skip" | "burst" | "delay";

/** Options for {@linkcode Wheel.every}. */
export interface EveryOptions<T = undefined> {
  /** The timer ends after this many callbacks. Default: `Infinity`. */
  count?: number;
  /** What to do after a stall. Default: `"skip"`. */
  missed?: Missed;
  /** Becomes `timer.data`. */
  data?: T;
  /**
   * If true, the first firing is on the next tick. It counts toward `count`. After a `reset`, the
   * first firing comes after a whole period. Default: false.
   */
  immediate?: boolean;
}

/** Options for {@linkcode Wheel.shutdown}. */
export interface ShutdownOptions {
  /** What becomes of pending one-shot timers. Default: `"fire"`. */
  pending?: "fire" | "cancel";
}

/** A snapshot of a wheel's counters, from {@linkcode Wheel.stats}. */
export interface WheelStats {
  /** Timers that are pending now. */
  pending: number;
  /** Callbacks that have run. */
  fired: number;
  /** Pending timers that `stop()` or a shutdown ended without firing. Resets do not count. */
  stopped: number;
  /** Times the alarm has rung. */
  wakeups: number;
  /** The whole ticks by which wake-ups came late, added up. */
  droppedTicks: number;
  /**
   * How late the last wake-up was, with the wait of any timeout that it held back. A timer that did
   * not fit in a batch counts as due when that batch began.
   */
  lagMs: number;
  /** The greatest `lagMs` so far. */
  maxLagMs: number;
}
