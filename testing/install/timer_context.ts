// A fake timer runs in the async context in which it was set. On Deno 2.9, capturing that in the public
// way costs more than all else of a timer. So timers that are set in one context share one capture.

import { builtin, captureContext, type InContext } from "../../internal/helpers/builtins.ts";

interface AsyncHooks {
  AsyncLocalStorage: new () => { run<R>(store: unknown, call: () => R): R };
}

/** Gives a value that is the same for as long as the async context is. */
type Identify = () => unknown;

let identify: Identify | null | undefined;
let last: { identity: unknown; inContext: InContext } | undefined;

export function timerContext(): InContext {
  if (identify === undefined) identify = findIdentify();
  if (identify === null) return captureContext();
  const identity = identify();
  if (!last || last.identity !== identity) last = { identity, inContext: captureContext() };
  return last.inContext;
}

/** The function is private to Deno, so it is used only if it is seen to tell contexts apart. */
function findIdentify(): Identify | null {
  const deno = Object(globalThis).Deno;
  const found: unknown = deno?.[deno.internal]?.core?.getAsyncContext;
  const hooks = builtin<AsyncHooks>("async_hooks");
  if (typeof found !== "function" || !hooks) return null;
  const storage = new hooks.AsyncLocalStorage();
  const identities = [found(), ...[1, 2].map((store) => storage.run(store, () => found()))];
  return new Set(identities).size === identities.length ? found as Identify : null;
}
