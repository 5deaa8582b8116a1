// A lease holder with a plausible bug, and its fix. `lease_test.ts` finds the bug with `explore`.

import type { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";

export const TTL_MS = 1000;

/** The store's side of a lease, which lasts `TTL_MS` from each renewal. */
export interface Lease {
  renew(): void;
  /** Must only be called while the lease is held. */
  write(): void;
}

const STEP_MS = 100;

/** Renews after each nine steps of 100 ms. But steps are not time: each delay may end late. */
export async function workCountingSteps(lease: Lease, wheel: Wheel, steps: number): Promise<void> {
  for (let step = 0; step < steps; step++) {
    if (step % 9 === 0) lease.renew();
    await delay(STEP_MS, { wheel });
    lease.write();
  }
}

/** Renews by the clock, with half the lease to spare. */
export async function workWatchingClock(lease: Lease, wheel: Wheel, steps: number): Promise<void> {
  let renewAt = -Infinity;
  for (let step = 0; step < steps; step++) {
    if (wheel.clock.now() >= renewAt) {
      renewAt = wheel.clock.now() + TTL_MS / 2;
      lease.renew();
    }
    await delay(STEP_MS, { wheel });
    lease.write();
  }
}
