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
 * Rejects with a `WheelClosedError` whose stack names the functions that await it. V8 finds those
 * only if the error is made in a promise reaction, after they have subscribed. The waits here change
 * nothing but that stack.
 */
export async function closedLater(): Promise<never> {
  await 0; // the caller resolves its own promise with this one,
  await 0; // and that takes one more microtask to subscribe
  throw new WheelClosedError();
}
