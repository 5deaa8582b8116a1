// What the other entry points may tell a wheel, or ask of it, beyond its public API. The symbols are
// registered ones, since the wheel may come from another copy of the package.

const TIMEOUT = Symbol.for("tickwheel.timeout");

/** The key under which a timer names its timeline. */
export const TIMELINE: unique symbol = Symbol.for("tickwheel.timeline");

/**
 * Marks a timer callback as one that gives up on some work. After a stall, a wheel lets earlier
 * timers and their microtasks run before such a callback, since they may finish that work.
 */
export function markAsTimeout<F extends object>(callback: F): F {
  return Object.assign(callback, { [TIMEOUT]: true });
}

/** Whether `markAsTimeout` was given this callback. */
export function isTimeout(callback: object): boolean {
  return TIMEOUT in callback;
}

/**
 * Stands for the timeline on which a timer was last set: real time, a `FakeClock`, or another
 * library's fakes. The times of two timers of a wheel can be compared only if this is the same.
 */
export function timelineOf(timer: object): unknown {
  return Reflect.get(timer, TIMELINE);
}
