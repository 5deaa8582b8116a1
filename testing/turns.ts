import { realHost } from "../internal/seam.ts";

// Taken now, before any fake timers can replace them.
const { setTimeout, clearTimeout } = realHost();
const { setImmediate, clearImmediate } = globalThis as {
  setImmediate?(callback: () => void): unknown;
  clearImmediate?(handle: unknown): void;
};

const IMMEDIATES_PER_BATCH = 16;

let nodeTimers: boolean | undefined;

/** Whether the host's timers are of Node's kind: objects for handles, and a true `setImmediate`. */
export function hasNodeTimers(): boolean {
  if (nodeTimers === undefined) {
    const handle = setTimeout(() => {});
    clearTimeout(handle);
    nodeTimers = typeof handle === "object";
  }
  return nodeTimers;
}

/** Lets all microtasks run, by waiting for turns of the event loop that involve no timer. */
export interface Turns {
  next(): Promise<unknown>;
  close(): void;
}

export function openTurns(): Turns {
  // Deno 2.5 has a `setImmediate` too, but it sleeps for a millisecond.
  return setImmediate && hasNodeTimers() ? immediateTurns() : messageTurns();
}

/** Microtasks are drained between immediates, so a batch of them shares one trip round the loop. */
function immediateTurns(): Turns {
  const batch: unknown[] = [];
  let wake: (() => void) | undefined, left = 0;
  const run = (): void => {
    left--;
    wake?.();
    wake = undefined;
  };
  return {
    next: () =>
      new Promise<void>((resolve) => {
        wake = resolve;
        if (left > 0) return;
        for (; left < IMMEDIATES_PER_BATCH; left++) batch[left] = setImmediate!(run);
      }),
    close: () => batch.forEach((handle) => clearImmediate!(handle)),
  };
}

function messageTurns(): Turns {
  const { port1, port2 } = new MessageChannel();
  return {
    next: () =>
      new Promise((resolve) => {
        port1.onmessage = resolve;
        port2.postMessage(0);
      }),
    close(): void {
      port1.close();
      port2.close();
    },
  };
}
