import type { Fault, Struck } from "./faults.ts";

/** A run that failed. */
export interface Failure {
  cause: unknown;
  faults: Struck[];
}

/** Drops and lessens faults for as long as the test still fails with what is left. */
export async function shrinkFaults(
  failure: Failure,
  attempt: (faults: Fault[]) => Promise<Failure | undefined>,
): Promise<Failure> {
  let changed = true;
  async function stillFails(faults: Fault[]): Promise<boolean> {
    const result = await attempt(faults);
    if (result) [failure, changed] = [result, true];
    return result !== undefined;
  }

  while (changed) {
    changed = false;
    for (let size = failure.faults.length; size > 0; size >>= 1) {
      for (let at = 0; at < failure.faults.length;) {
        if (!await stillFails(without(failure.faults, at, size))) at += size;
      }
    }
    for (let at = 0; at < failure.faults.length; at++) {
      // A bisection, between a size that passes and the present one.
      for (let passes = 0; failure.faults[at]?.ms - passes > 1;) {
        const ms = Math.floor((passes + Math.ceil(failure.faults[at].ms)) / 2);
        const smaller = failure.faults.map((fault, i) => i === at ? { ...fault, ms } : fault);
        if (!await stillFails(smaller)) passes = ms;
      }
    }
  }
  return failure;
}

/** An early ring brings about one more, so without it the later faults strike a ring sooner. */
function without(faults: Fault[], at: number, count: number): Fault[] {
  const shift = faults.slice(at, at + count).filter(({ kind }) => kind === "early").length;
  const later = faults.slice(at + count).map((fault) => ({ ...fault, ring: fault.ring - shift }));
  return [...faults.slice(0, at), ...later];
}
