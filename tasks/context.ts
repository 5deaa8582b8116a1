// A job is often started by something unrelated: the end of another job, a `cancel`, a `shutdown`.
// It must not take on the async context of that, nor leave its own behind.

import { captureContext, type InContext } from "../internal/helpers/builtins.ts";

const root = captureContext();

/**
 * Runs a function in no caller's context. On Node `enterWith` may change a captured context for
 * good, so each run gets a copy. On Deno it cannot, and a copy is costly.
 */
export const inNoContext: InContext = "Deno" in globalThis
  ? root
  : (run) => root(() => captureContext()(run));
