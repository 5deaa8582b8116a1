import type { Delay } from "./delays.ts";
import type { Fault } from "./faults.ts";
import type { Failure } from "./run.ts";

/** Runs the test with just these faults and delays. */
export type Attempt = (faults: Fault[], delays: Delay[]) => Promise<Failure | undefined>;

type Item = Fault | Delay;

const isFault = (item: Item): item is Fault => "ring" in item;
const isDelay = (item: Item): item is Delay => "timer" in item;

/** Drops and lessens faults and delays for as long as the test still fails with what is left. */
export async function shrinkFailure(
  failure: Failure,
  attempt: Attempt,
  maxLateMs: number,
): Promise<Failure> {
  const items = (): Item[] => [...failure.faults, ...failure.delays];
  let changed = true;

  async function stillFails(fewer: Item[]): Promise<boolean> {
    const result = await attempt(fewer.filter(isFault), fewer.filter(isDelay));
    if (!result) return false;
    failure = result;
    changed = true;
    return true;
  }

  async function drop(): Promise<void> {
    for (let size = items().length; size > 0; size >>= 1) {
      for (let at = 0; at < items().length;) {
        if (!await stillFails(without(items(), at, size))) at += size;
      }
    }
  }

  /** One long delay may do the work of several faults. */
  async function replaceByOne(): Promise<void> {
    if (items().length < 2) return;
    for (const { timer } of failure.delays) {
      if (await stillFails([{ timer, ms: maxLateMs }])) return;
    }
  }

  /** A bisection, between a size that passes and the present one. Only a delay can be of 0 ms. */
  async function lessen(at: number): Promise<void> {
    for (let passes = isDelay(items()[at]) ? -1 : 0; items()[at]?.ms - passes > 1;) {
      const ms = Math.floor((passes + Math.ceil(items()[at].ms)) / 2);
      const smaller = items().map((item, i) => i === at ? { ...item, ms } : item);
      if (!await stillFails(smaller)) passes = ms;
    }
  }

  if (failure.faults.length > 0 && failure.delays.length > 0) await stillFails(failure.delays);
  while (changed) {
    changed = false;
    await drop();
    await replaceByOne();
    for (let at = 0; at < items().length; at++) await lessen(at);
  }
  return failure;
}

/** An early ring brings about one more, so without it the later faults strike a ring sooner. */
function without(items: Item[], at: number, count: number): Item[] {
  const dropped = items.slice(at, at + count).filter(isFault);
  const shift = dropped.filter(({ kind }) => kind === "early").length;
  const later = items.slice(at + count)
    .map((item) => isFault(item) ? { ...item, ring: item.ring - shift } : item);
  return [...items.slice(0, at), ...later];
}
