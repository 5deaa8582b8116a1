/** Numbers in [0, 1): a counter, hashed so that neighbouring seeds have nothing in common. */
export function randomNumbers(seed: number, stream: "faults" | "user"): () => number {
  // Users keep seeds in their tests, so the numbers of each stream must never change.
  let counter = scramble(seed ^ scramble(seed / 2 ** 32)) + (stream === "user" ? 2 ** 31 : 0);
  return () => scramble(++counter) / 2 ** 32;
}

/** The constants are those of MurmurHash3's finalizer. */
function scramble(bits: number): number {
  for (const [shift, factor] of [[16, 0x85ebca6b], [13, 0xc2b2ae35], [16, 1]]) {
    bits = Math.imul(bits ^ (bits >>> shift), factor);
  }
  return bits >>> 0;
}
