/** What a clock leaves to chance. A search puts each run's own here. */
export interface Chance {
  random(): number;
  /** Called by `vary`. Its result is called when the promise settles, and is waited for. */
  vary(label: string | undefined): () => Promise<void> | void;
}

/** Where each stream's counter starts. Users keep seeds, so a stream's numbers must never change. */
const STREAMS = { faults: 0, math: 2 ** 29, delays: 2 ** 30, user: 2 ** 31, pairs: 3 * 2 ** 30 };

/** Numbers in [0, 1): a counter, hashed so that neighbouring seeds have nothing in common. */
export function randomNumbers(seed: number, stream: keyof typeof STREAMS): () => number {
  let counter = scramble(seed ^ scramble(seed / 2 ** 32)) + STREAMS[stream];
  return () => scramble(++counter) / 2 ** 32;
}

/** The constants are those of MurmurHash3's finalizer. */
function scramble(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
