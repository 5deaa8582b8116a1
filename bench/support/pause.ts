// The speed of a shared machine drifts by more than close rivals differ. So their processes take
// turns of a few hundredths of a second, and the drift touches all alike.

/** How long a process measures before the next has its turn. */
export const SLICE_MS = 50;

/** What a process prints when its turn is over. */
export const PAUSED = "\n";

/** Blocks this process, its timers included, until it is its turn again. */
export function pause(): void {
  Deno.stdout.writeSync(new TextEncoder().encode(PAUSED));
  if (Deno.stdin.readSync(new Uint8Array(1)) === null) Deno.exit(1); // the benchmark has ended
}
