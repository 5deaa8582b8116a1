// Node's modules are looked up and not imported, so that the package loads in a browser.

declare const process: { getBuiltinModule?(name: string): unknown } | undefined;

/** A `node:` module, or nothing where the runtime has none. */
export function builtin<T>(name: string): T | undefined {
  return typeof process === "object" ? process.getBuiltinModule?.(`node:${name}`) as T : undefined;
}

/** Runs a function in some async context. */
export type InContext = <R>(run: () => R) => R;

interface AsyncHooks {
  AsyncResource: new (type: string) => { runInAsyncScope: InContext };
}

let hooks: AsyncHooks | undefined;

/** The caller's async context, where the runtime has those. */
export function captureContext(): InContext {
  hooks ??= builtin<AsyncHooks>("async_hooks");
  const resource = hooks && new hooks.AsyncResource("tickwheel");
  return (run) => resource ? resource.runInAsyncScope(run) : run();
}
