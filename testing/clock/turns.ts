// Before the fake time moves, all that the last ring has set going must have run: its microtasks, and
// immediates too. React, for one, schedules its work with a `setImmediate` that it saved as it loaded.

import { builtin } from "../../internal/helpers/builtins.ts";
import {
  immediatesAreTimers,
  immediatesMayBeMocked,
  immediatesRunTogether,
} from "./deno_versions.ts";
import { realImmediate, realTimersModule } from "./real.ts";

/** How long a chain of immediates is waited for, where it cannot be seen whether any are waiting. */
const BLIND_IMMEDIATES = 4;

/** Taken now, before a test can replace it with a stub. */
const { MessageChannel } = globalThis;

/** Waits for turns of the event loop that involve no timer. */
export interface Turns {
  next(): Promise<unknown>;
  close(): void;
}

export function openTurns(): Turns {
  if (!realTimersModule || immediatesAreTimers()) {
    return typeof MessageChannel === "function" ? messageTurns() : blindTurns(0);
  }
  if (immediatesRunTogether()) return blindTurns(BLIND_IMMEDIATES);
  if (immediatesAreLinked()) return { next: nextQuietTurn, close: releaseBatch };
  return immediatesAreMocked() ? messageTurns() : blindTurns(BLIND_IMMEDIATES);
}

/** A mocked immediate would never come. The process does not count it among its resources. */
function immediatesAreMocked(): boolean {
  if (!immediatesMayBeMocked()) return false;
  const cancel = realImmediate(() => {});
  const resources = builtin<{ getActiveResourcesInfo(): string[] }>("process")!
    .getActiveResourcesInfo();
  cancel();
  return !resources.includes("Immediate");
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

export function messageTurns(): Turns {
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

// Turns that wait for all of the host's immediates. They read the links by which Node and Deno keep
// immediates in a queue. Those are private, but the public count costs more than a whole turn.

/** A longer chain of immediates is taken for a loop that polls until a timer fires. */
export const MAX_IMMEDIATES = 100;
/** Microtasks are drained between immediates, so a batch of them shares one trip round the loop. */
const IMMEDIATES_PER_BATCH = 16;

interface Immediate {
  _idlePrev: Immediate | null;
  _idleNext: Immediate | null;
}

const setImmediate = (callback: () => void): Immediate =>
  realTimersModule!.setImmediate(callback) as Immediate;
const clearImmediate = (immediate: Immediate): unknown =>
  realTimersModule!.clearImmediate(immediate);
const noop = (): void => {};

function immediatesAreLinked(): boolean {
  const first = setImmediate(noop);
  const second = setImmediate(noop);
  const areLinked = first._idleNext === second && second._idlePrev === first &&
    second._idleNext === null;
  clearImmediate(first);
  clearImmediate(second);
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
function nextQuietTurn(): Promise<void> {
  if (batchUsed === batch.length) startBatch(IMMEDIATES_PER_BATCH);
  return new Promise((resolve) => waiters.push(resolve));
}

/** Leaves no immediate behind for a test's sanitizer to find. */
function releaseBatch(): void {
  if (waiters.length === 0) startBatch(0);
}

function startBatch(size: number): void {
  batch.slice(batchUsed).forEach(clearImmediate);
  if (marker) clearImmediate(marker);
  marker = undefined;
  batch = [];
  batchUsed = 0;
  while (batch.length < size) batch.push(setImmediate(takeTurn));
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
  marker ??= setImmediate(noop);
  return marker._idlePrev !== null || marker._idleNext !== null;
}
