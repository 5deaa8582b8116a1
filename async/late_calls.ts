// A debounced function on a closed wheel is called at once, and nobody awaits it. A stop listens for
// such calls, so that it can wait for them.

/** The key under which a stop leaves its listener on a wheel. All copies of the package share it. */
const LATE_CALL_LISTENER: unique symbol = Symbol.for("tickwheel.lateCallListener");

type LateCallListener = (result: unknown) => void;

/** Has `listener` told of each call that is given to `reportLateCall`. `undefined` ends that. */
export function watchLateCalls(wheel: object, listener: LateCallListener | undefined): void {
  Reflect.set(wheel, LATE_CALL_LISTENER, listener);
}

/** Hands over the result of an async call that a closed wheel let through, and that nobody awaits. */
export function reportLateCall(wheel: object, result: unknown): void {
  const listener: LateCallListener | undefined = Reflect.get(wheel, LATE_CALL_LISTENER);
  listener?.(result);
}
