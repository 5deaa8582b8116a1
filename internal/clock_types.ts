/** A source of time, and a way to be woken by it. */
export interface Clock {
  /** Monotonic time, from any origin. */
  now(): number;
  /** Time since the Unix epoch. It may jump either way. */
  wallNow(): number;
  /** Makes an alarm that is not set. `ring` returns whether a callback ran. */
  createAlarm(ring: () => boolean): Alarm;
}

/** Rings once for each setting, never from inside `set`. It may ring early, late or twice. */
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
