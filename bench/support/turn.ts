// Turns of the event loop that wait for no timer. It runs on any runtime.

import { SLICE_MS } from "./pause.ts";

/** Deno 2.5's `setImmediate` sleeps for a millisecond, and Node's message ports starve its timers. */
const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown };
const channel = setImmediate && !("Deno" in globalThis) ? undefined : new MessageChannel();

/** Resolves in the next turn. One caller at a time. */
export function turn(): Promise<unknown> {
  return new Promise((resolve) => {
    if (!channel) return void setImmediate!(() => resolve(0));
    channel.port1.onmessage = resolve;
    channel.port2.postMessage(0);
  });
}

/**
 * Nanoseconds for each of the `count` operations in `batch`, in a steady state. The loop turns
 * between batches, and the time includes all that runs then: sweeps, cascades and collections.
 * `pause` is called before each slice of time, and does not count.
 */
export async function steadyNs(
  count: number,
  batch: () => void,
  ms: number,
  pause?: () => void,
): Promise<number> {
  const run = async (forMs: number): Promise<number> => {
    let batches = 0, spent = 0;
    while (spent < forMs) {
      pause?.();
      const began = performance.now();
      for (; performance.now() - began < SLICE_MS; batches++) {
        batch();
        await turn();
      }
      spent += performance.now() - began;
    }
    return spent * 1e6 / (batches * count);
  };
  await run(ms / 3);
  return await run(ms);
}
