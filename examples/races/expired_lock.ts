// A lock is released by its timeout while its holder is still at work, and an update is lost.

import assert from "node:assert/strict";
import type { Scenario, Waits } from "./scenario.ts";

const LOCK_MS = 100;
const WORK_MS = 60;

class Lock {
  holder: symbol | undefined;

  constructor(readonly waits: Waits) {}

  async acquire(): Promise<symbol> {
    while (this.holder) await this.waits.sleep(25);
    const token = Symbol();
    this.holder = token;
    this.waits.sleep(LOCK_MS).then(() => this.release(token));
    return token;
  }

  release(token: symbol): void {
    if (this.holder === token) this.holder = undefined;
  }
}

async function countTwice(waits: Waits, checksToken: boolean): Promise<void> {
  const lock = new Lock(waits);
  let count = 0;
  async function increment(): Promise<void> {
    const token = await lock.acquire();
    const read = count;
    await waits.sleep(WORK_MS);
    if (checksToken && lock.holder !== token) return increment();
    count = read + 1;
    lock.release(token);
  }

  await Promise.all([increment(), increment()]);
  assert.ok(count === 2, `two increments gave ${count}`);
}

export const racy: Scenario = (waits) => countTwice(waits, false);
/** A worker that has lost the lock writes nothing, and starts again. */
export const mended: Scenario = (waits) => countTwice(waits, true);
