declare const process: { nextTick?(callback: () => void): void } | undefined;

/** Calls back once no microtask is left. It must itself be called from a microtask. */
export const afterMicrotasks: (callback: () => void) => void =
  // Taken now, before a library of fake timers can replace it.
  (typeof process === "object" && process.nextTick) || inNextTask;

function inNextTask(callback: () => void): void {
  if (typeof MessageChannel !== "function") return void setTimeout(callback);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = (): void => {
    port1.close();
    callback();
  };
  port2.postMessage(0);
}
