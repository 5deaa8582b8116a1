// Turns that wait for all of the host's immediates. They read the links by which Node and Deno keep
// immediates in a queue. Those are private, but the public count costs more than a whole turn.

import { realTimersModule } from "./real.ts";

/** A longer chain of immediates is taken for a loop that polls until a timer fires. */
export const MAX_IMMEDIATES = 100;
/** Microtasks are drained between immediates, so a batch of them shares one trip round the loop. */
const IMMEDIATES_PER_BATCH = 16;

interface Immediate {
  _idlePrev: Immediate | null;
  _idleNext: Immediate | null;
}

const set = (callback: () => void): Immediate =>
  realTimersModule!.setImmediate(callback) as Immediate;
const clear = (immediate: Immediate): unknown => realTimersModule!.clearImmediate(immediate);
const noop = (): void => {};

export function immediatesAreLinked(): boolean {
  const first = set(noop);
  const second = set(noop);
  const areLinked = first._idleNext === second && second._idlePrev === first &&
    second._idleNext === null;
  clear(first);
  clear(second);
  return areLinked;
}

// All clocks share one batch, or each would wait for the others' immediates.
const waiters: (() => void)[] = [];
let batch: Immediate[] = [];
let batchUsed = 0;
/** Set during the batch's trip, so that it is in the queue for the next one. */
let marker: Immediate | undefined;
let trips = 0;

/** Resolves when no microtask and no immediate is waiting. */
export function nextQuietTurn(): Promise<void> {
  if (batchUsed === batch.length) startBatch(IMMEDIATES_PER_BATCH);
  return new Promise((resolve) => waiters.push(resolve));
}

/** Leaves no immediate behind for a test's sanitizer to find. */
export function releaseBatch(): void {
  if (waiters.length === 0) startBatch(0);
}

function startBatch(size: number): void {
  batch.slice(batchUsed).forEach(clear);
  if (marker) clear(marker);
  marker = undefined;
  batch = [];
  batchUsed = 0;
  while (batch.length < size) batch.push(set(takeTurn));
}

function takeTurn(): void {
  batchUsed++;
  if (waiters.length === 0) return;
  if (othersAreWaiting() && trips++ < MAX_IMMEDIATES) return startBatch(1); // behind those others
  trips = 0;
  waiters.shift()!();
  if (waiters.length > 0 && batchUsed === batch.length) startBatch(IMMEDIATES_PER_BATCH);
}

/** Whether an immediate is behind the batch in this trip, or in the queue for the next one. */
function othersAreWaiting(): boolean {
  if (batch.at(-1)!._idleNext !== null) return true;
  marker ??= set(noop);
  return marker._idlePrev !== null || marker._idleNext !== null;
}
