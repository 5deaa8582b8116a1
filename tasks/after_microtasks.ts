import { builtin } from "../internal/helpers/builtins.ts";

// Taken now, before a library of fake timers can replace it.
const nextTick = builtin<{ nextTick(callback: () => void): void }>("process")?.nextTick;

/** Calls back once no microtask is left. It must itself be called from a microtask. */
export function afterMicrotasks(callback: () => void): void {
  if (nextTick) {
    nextTick(callback);
  } else if (typeof MessageChannel === "function") {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      callback();
    };
    port2.postMessage(0);
  }
}
