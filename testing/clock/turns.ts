import { hasQuickImmediates, realImmediate } from "./real.ts";

const IMMEDIATES_PER_BATCH = 16;

/** Lets all microtasks run, by waiting for turns of the event loop that involve no timer. */
export interface Turns {
  next(): Promise<unknown>;
  close(): void;
}

export function openTurns(): Turns {
  return hasQuickImmediates() || typeof MessageChannel !== "function"
    ? immediateTurns()
    : messageTurns();
}

/** Microtasks are drained between immediates, so a batch of them shares one trip round the loop. */
function immediateTurns(): Turns {
  const batch: (() => void)[] = [];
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
        for (; left < IMMEDIATES_PER_BATCH; left++) batch[left] = realImmediate(run);
      }),
    close: () => batch.forEach((cancel) => cancel()),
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
