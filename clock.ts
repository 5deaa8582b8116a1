import type { Timed } from "./internal/helpers/time_heap.ts";

/** A source of time, and a way to be woken by it. */
export interface Clock {
  /** Monotonic time, from any origin. */
  now(): number;
  /** Time since the Unix epoch. It may jump either way. */
  wallNow(): number;
  /** Makes an alarm that is not set. `ring` returns whether a callback ran. */
  createAlarm(ring: () => boolean): Alarm;
}

/** Rings at least once for each setting, and never from inside `set`. It may ring early or late. */
export interface Alarm {
  /**
   * Replaces the last setting.
   *
   * @param time On the scale of {@linkcode Clock.now}. It may be in the past, or either infinity.
   * @param keepAlive Whether the process must stay alive until then.
   */
  set(time: number, keepAlive: boolean): void;
  /** Takes back the last setting. */
  clear(): void;
}

/** @internal What the alarms of the host and of `FakeClock` can do besides. */
export interface ResumableAlarm extends Alarm {
  /** Called from a ring: the earliest time at which that ring could have come. */
  dueSince?(): number | undefined;
  /**
   * Called from a ring that stops short of an overdue timeout, and sets the alarm again. The next ring
   * is the rest of this one. It should come as soon as microtasks and earlier alarms have run.
   */
  resume?(): void;
  /** On real time, the alarms of all wheels that were set too late for the host to order them. */
  overdue?(): Overdue | undefined;
}

/** @internal */
export interface Overdue {
  alarms: { set(alarm: OverdueAlarm, time: number): void; delete(alarm: OverdueAlarm): void };
  /** The host has run all of its timers that were due before this time. */
  hostTime: number;
}

/** @internal An alarm of real time that was set for a time which had passed. */
export interface OverdueAlarm extends Timed {
  /** Whether a timeout cut its last ring short, and not the limit of a batch. */
  readonly isResuming: boolean;
  /** Rings without waiting for its host timer. */
  ringNow(dueSince: number): void;
}
