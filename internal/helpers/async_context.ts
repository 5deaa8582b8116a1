// Runs a function in another async context: in none, or in one that was captured earlier. On Deno 2.9
// an `AsyncResource` costs as much as all the rest of a job or a fake timer, so both go round it.

import { builtin, captureContext, type InContext } from "./builtins.ts";

/** V8's own access to the async context, which Deno does not document. */
interface ContextAccess {
  getAsyncContext(): unknown;
  setAsyncContext(context: unknown): void;
}

declare const Deno:
  | { internal: symbol; [internal: symbol]: { core?: Partial<ContextAccess> } | undefined }
  | undefined;

interface AsyncHooks {
  AsyncResource: new (type: string) => { runInAsyncScope: InContext; [field: symbol]: unknown };
}

/**
 * Runs a function in no caller's context. A store that the function enters ends with the call. That
 * context cannot simply be captured at import, since a lazy `import()` runs this module in the context
 * of whichever request asked for it.
 */
export const inNoContext: InContext = byDirectAccess("none") ?? byResource();

/** Gives the way to run a function, later, in the context of this call. */
export function callersContext(): InContext {
  return byDirectAccess("caller's") ?? captureContext();
}

function byDirectAccess(which: "none" | "caller's"): InContext | undefined {
  const { getAsyncContext, setAsyncContext } =
    (typeof Deno === "object" && Deno[Deno.internal]?.core) || {};
  if (!getAsyncContext || !setAsyncContext) return undefined;
  const context = which === "none" ? undefined : getAsyncContext();
  return (run) => {
    const outer = getAsyncContext();
    setAsyncContext(context);
    try {
      return run();
    } finally {
      setAsyncContext(outer);
    }
  };
}

/** Bun's `import()` passes on no context, so there a resource that is made at import has none. */
function byResource(): InContext {
  const AsyncResource = builtin<AsyncHooks>("async_hooks")?.AsyncResource;
  if (!AsyncResource) return (run) => run();
  const root = new AsyncResource("tickwheel");
  // Node keeps the stores under `kResourceStore`, and from version 24 under `context_frame`.
  for (const field of Object.getOwnPropertySymbols(root)) {
    if (/Store|frame/.test(field.description!)) delete root[field];
  }
  // On Node `enterWith` may change a resource for good, so each run gets a copy.
  return (run) => root.runInAsyncScope(() => new AsyncResource("tickwheel").runInAsyncScope(run));
}
