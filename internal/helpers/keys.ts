// What the other entry points may tell a wheel, or ask of it, beyond its public API. A wheel may come
// from another copy of the package, so the symbols are registered ones, and their shapes must last.

/** On a timer's callback: `(time, since, alarm) => boolean`, whether that timeout must wait. */
export const TIMEOUT: unique symbol = Symbol.for("tickwheel.timeout");

/** On a timer: a value that stands for the timeline on which it was last set. */
export const TIMELINE: unique symbol = Symbol.for("tickwheel.timeline");

/** On a wheel: the array of the promises that its shutdown's callbacks returned. */
export const SHUTDOWN_RESULTS: unique symbol = Symbol.for("tickwheel.shutdownResults");

/** On a wheel: the record of the work that a stop waits for. */
export const WORK: unique symbol = /* @__PURE__ */ Symbol.for("tickwheel.work");
