import { wheelIn } from "../async/options.ts";
import { trackWork, workOn } from "../async/work.ts";
import { isThenable, refuse } from "../internal/helpers/check.ts";
import type { Wheel } from "../mod.ts";

/** Options for {@linkcode waitUntil}. */
export interface WaitUntilOptions {
  /** The wheel whose stop waits for the work. The default is the shared wheel, which any stop covers. */
  wheel?: Wheel | undefined;
}

/**
 * Has a stop by {@linkcode shutdownOnSignal} wait for `work`, within its grace. Use it for work that
 * nobody awaits, such as a write that goes on after the response. The work may call `waitUntil` too.
 *
 * If `work` rejects, the process lives. The error goes to the wheel's `onError`, with a stopped timer
 * whose `data` is `work`. A wheel with no `onError` logs the error.
 *
 * @throws {TypeError} If `work` is not a promise, or an option is not valid.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { delay } from "@tickwheel/tickwheel/async";
 * import { shutdownOnSignal, waitUntil } from "@tickwheel/tickwheel/edge";
 * import assert from "node:assert/strict";
 *
 * let saved = false;
 * waitUntil(delay(20).then(() => saved = true));
 * await shutdownOnSignal({ wheel: new Wheel(), signal: AbortSignal.abort() }).finished;
 * assert.equal(saved, true);
 * ```
 */
export function waitUntil(work: Promise<unknown>, options: WaitUntilOptions = {}): void {
  if (!isThenable(work)) refuse("work", "a promise", work);
  const wheel = wheelIn(options);
  const ended = Promise.resolve(work)
    .catch((error) => {
      const { onError } = wheel;
      if (!onError) throw error;
      return onError(error, wheel.timer<unknown>(() => {}, work));
    })
    .catch((error) => console.error(error));
  trackWork(workOn(wheel), "waitUntil promise", ended);
}
