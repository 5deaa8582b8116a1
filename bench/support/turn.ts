// Turns of the event loop that wait for no timer. It runs on any runtime.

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
 */
export async function steadyNs(count: number, batch: () => void, ms = 1550): Promise<number> {
  const run = async (forMs: number): Promise<number> => {
    const began = performance.now();
    let batches = 0;
    for (; performance.now() - began < forMs; batches++) {
      batch();
      await turn();
    }
    return (performance.now() - began) * 1e6 / (batches * count);
  };
  await run(ms / 3);
  return await run(ms);
}
