// A job is often started by something unrelated: the end of another job, a `cancel`, a `shutdown`.
// It must not take on the async context of that, nor leave its own behind.

/** Runs a function in some async context. */
export type InContext = <R>(run: () => R) => R;

interface AsyncHooks {
  AsyncResource: new (type: string) => { runInAsyncScope: InContext };
}

declare const process:
  | { versions?: { deno?: string }; getBuiltinModule?(name: string): AsyncHooks }
  | undefined;

const host = typeof process === "object" ? process : undefined;
// Looked up and not imported, so that the module loads in a browser too, where there are no contexts.
const hooks = host?.getBuiltinModule?.("node:async_hooks");
const root = hooks && new hooks.AsyncResource("tickwheel");
/** On Node, `enterWith` may change a resource for good. On Deno it cannot, and they are costly. */
const needsOwnResource = !host?.versions?.deno;

/** Runs a function in no caller's context. */
export const inNoContext: InContext = (run) => {
  if (!root) return run();
  if (!needsOwnResource) return root.runInAsyncScope(run);
  return root.runInAsyncScope(() => new hooks.AsyncResource("job").runInAsyncScope(run));
};
