// A job is often started by something unrelated: the end of another job, a `cancel`, a `shutdown`.
// It must not take on the async context of that, nor leave its own behind.

import { captureContext, type InContext } from "../internal/helpers/builtins.ts";

/** V8's own access to the async context, which Deno does not document. */
interface ContextAccess {
  getAsyncContext(): unknown;
  setAsyncContext(context: unknown): void;
}

declare const Deno:
  | { internal: symbol; [internal: symbol]: { core?: Partial<ContextAccess> } | undefined }
  | undefined;

/** Runs a function in no caller's context. */
export const inNoContext: InContext = captureDirectly() ?? captureAsResource();

/** On Deno 2.9 an `AsyncResource` takes as long to enter as all the rest of a run takes. */
function captureDirectly(): InContext | undefined {
  const core = typeof Deno === "object" ? Deno[Deno.internal]?.core : undefined;
  const { getAsyncContext, setAsyncContext } = core ?? {};
  if (!getAsyncContext || !setAsyncContext) return undefined;
  const root = getAsyncContext();
  return (run) => {
    const outer = getAsyncContext();
    setAsyncContext(root);
    try {
      return run();
    } finally {
      setAsyncContext(outer);
    }
  };
}

/** On Node `enterWith` may change a captured context for good, so each run gets a copy. */
function captureAsResource(): InContext {
  const inRoot = captureContext();
  return (run) => inRoot(() => captureContext()(run));
}
