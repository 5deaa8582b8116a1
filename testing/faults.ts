import type { FakeAlarm, Timeline } from "./timeline.ts";

/** Each ring draws one of these. */
const FAULTS = ["none", "none", "none", "late", "late", "stall", "early", "double"] as const;

/**
 * Makes a timeline's rings go wrong as a real host's do. Lateness holds up the whole timeline, so
 * alarms still ring in order.
 */
export function injectFaults(timeline: Timeline, seed: number, maxLateMs: number): void {
  const random = randomNumbers(seed);
  const offset = (): number => Math.min(Math.ceil(random() * maxLateMs), maxLateMs);

  timeline.deliver = (alarm: FakeAlarm): boolean => {
    const { time, exact } = alarm, fault = FAULTS[Math.floor(random() * FAULTS.length)];
    const shift = fault === "late" ? offset() : fault === "early" && !exact ? -offset() : 0;
    let ran = timeline.ringAt(time + shift, alarm);
    if (fault === "stall") timeline.reach(time + offset());
    if (fault === "double" && !exact) ran = timeline.ring(alarm) || ran;
    return ran;
  };
}

/** Numbers in [0, 1): a counter, hashed so that neighbouring seeds have nothing in common. */
function randomNumbers(seed: number): () => number {
  let counter = scramble(seed ^ scramble(seed / 2 ** 32));
  return () => scramble(++counter) / 2 ** 32;
}

/** The constants are those of MurmurHash3's finalizer. */
function scramble(bits: number): number {
  for (const [shift, factor] of [[16, 0x85ebca6b], [13, 0xc2b2ae35], [16, 1]]) {
    bits = Math.imul(bits ^ (bits >>> shift), factor);
  }
  return bits >>> 0;
}
