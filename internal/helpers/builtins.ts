// No part of the core. Node's modules are looked up and not imported, so that all loads in a browser.

declare const process: { getBuiltinModule?(name: string): unknown } | undefined;

/** A `node:` module, or nothing where the runtime has none. */
export function builtin<T>(name: string): T | undefined {
  return typeof process === "object" ? process.getBuiltinModule?.(`node:${name}`) as T : undefined;
}

/** Runs a function in some async context. */
export type InContext = <R>(run: () => R) => R;

const hooks = builtin<{ AsyncResource: new (type: string) => { runInAsyncScope: InContext } }>(
  "async_hooks",
);

/** The caller's async context, where the runtime has those. */
export function captureContext(): InContext {
  const resource = hooks && new hooks.AsyncResource("tickwheel");
  return (run) => resource ? resource.runInAsyncScope(run) : run();
}
