import { type FireReason, WheelClosedError } from "../mod.ts";

/** The reason of a timeout, of the same class and name as that of `AbortSignal.timeout`. */
export function timeoutError(): DOMException {
  return new DOMException("Signal timed out.", "TimeoutError");
}

/** What to reject or abort with when a timeout's timer fires. */
export function errorFor(reason: FireReason): Error {
  return reason === "due" ? timeoutError() : new WheelClosedError();
}

/** Errors are told by name, since they may come from another copy of the package or realm. */
export function isNamed(error: unknown, name: string): boolean {
  return (error as Partial<Error> | null | undefined)?.name === name;
}

/**
 * Rejects with a `WheelClosedError` that is made once whoever awaits it is known, and in a promise
 * reaction. V8 then gives it the stack of the awaiting functions. If nothing awaits it by then, the
 * error is the same, with a shorter stack.
 */
export async function closedLater(): Promise<never> {
  await 0;
  await 0; // by now the promise that was resolved with this one has subscribed to it
  throw new WheelClosedError();
}
