// The one way to leave every caller's async context. It cannot simply be captured at import, since
// a lazy `import()` runs this module in the context of whichever request asked for it.

import { builtin, type InContext } from "./builtins.ts";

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

/** Runs a function in no caller's context. A store that the function enters ends with the call. */
export const inNoContext: InContext = byDirectAccess() ?? byResource();

/** On Deno 2.9 an `AsyncResource` takes as long to enter as all the rest of a job's run takes. */
function byDirectAccess(): InContext | undefined {
  const { getAsyncContext, setAsyncContext } =
    (typeof Deno === "object" && Deno[Deno.internal]?.core) || {};
  return getAsyncContext && setAsyncContext && ((run) => {
    const outer = getAsyncContext();
    setAsyncContext(undefined);
    try {
      return run();
    } finally {
      setAsyncContext(outer);
    }
  });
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
