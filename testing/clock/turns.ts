// Before the fake time moves, all that the last ring has set going must have run: its microtasks, and
// immediates too. React, for one, schedules its work with a `setImmediate` that it saved as it loaded.

import { builtin } from "../../internal/helpers/builtins.ts";
import { IMMEDIATES_ARE_TIMERS, IMMEDIATES_MAY_BE_MOCKED } from "./deno_versions.ts";
import { realImmediate, realTimersModule } from "./real.ts";

/** A longer chain of immediates is taken for a loop that polls until a timer fires. */
export const MAX_IMMEDIATES = 100;
/** How long a chain is waited for, where the runtime does not say whether any are waiting. */
const BLIND_IMMEDIATES = 4;
const IMMEDIATES_PER_BATCH = 16;

/** Waits for turns of the event loop that involve no timer. */
export interface Turns {
  next(): Promise<unknown>;
  close(): void;
}

export function openTurns(): Turns {
  if (!realTimersModule || IMMEDIATES_ARE_TIMERS) {
    return typeof MessageChannel === "function" ? messageTurns() : blindTurns(0);
  }
  if (canCountImmediates()) return countingTurns();
  return IMMEDIATES_MAY_BE_MOCKED ? messageTurns() : blindTurns(BLIND_IMMEDIATES);
}

const process = builtin<{ getActiveResourcesInfo?(): string[] }>("process");

function countImmediates(): number {
  let count = 0;
  for (const kind of process?.getActiveResourcesInfo?.() ?? []) {
    if (kind === "Immediate") count++;
  }
  return count;
}

function canCountImmediates(): boolean {
  const cancel = realImmediate(() => {});
  const count = countImmediates();
  cancel();
  return count > countImmediates();
}

/** The immediates that the turns of all clocks have waiting. */
let ownImmediates = 0;

/** Microtasks are drained between immediates, so a batch of them shares one trip round the loop. */
function countingTurns(): Turns {
  let batch: (() => void)[] = [];
  let left = 0;
  let wake: (() => void) | undefined;
  let trips = 0;

  function cancelBatch(): void {
    if (left > 0) batch.slice(-left).forEach((cancel) => cancel());
    ownImmediates -= left;
    left = 0;
  }

  function startBatch(size: number): void {
    cancelBatch();
    batch = [];
    for (; left < size; left++) batch.push(realImmediate(run));
    ownImmediates += size;
  }

  function run(): void {
    left--;
    ownImmediates--;
    if (!wake) return;
    const othersWait = countImmediates() > ownImmediates;
    if (othersWait && trips++ < MAX_IMMEDIATES) return startBatch(1); // behind those others
    wake();
    wake = undefined;
  }

  return {
    next: () =>
      new Promise<void>((resolve) => {
        wake = resolve;
        trips = 0;
        if (left === 0) startBatch(IMMEDIATES_PER_BATCH);
      }),
    close: cancelBatch,
  };
}

/** One trip round the loop drains the microtasks, and each further one runs a link of a chain. */
function blindTurns(chainLength: number): Turns {
  return {
    async next(): Promise<void> {
      for (let trip = 0; trip <= chainLength; trip++) await new Promise<void>(realImmediate);
    },
    close(): void {},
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
