// A lock is released by its timeout while its holder is still at work, and an update is lost.

import assert from "node:assert/strict";
import { type Scenario, sleep } from "./scenario.ts";

const LOCK_MS = 100;
const WORK_MS = 60;

class Lock {
  holder: symbol | undefined;

  async acquire(): Promise<symbol> {
    while (this.holder) await sleep(25);
    const token = Symbol();
    this.holder = token;
    setTimeout(() => this.release(token), LOCK_MS);
    return token;
  }

  release(token: symbol): void {
    if (this.holder === token) this.holder = undefined;
  }
}

async function countTwice(checksToken: boolean): Promise<void> {
  const lock = new Lock();
  let count = 0;
  async function increment(): Promise<void> {
    const token = await lock.acquire();
    const read = count;
    await sleep(WORK_MS);
    if (checksToken && lock.holder !== token) return increment();
    count = read + 1;
    lock.release(token);
  }

  await Promise.all([increment(), increment()]);
  assert.ok(count === 2, `two increments gave ${count}`);
}

export const racy: Scenario = () => countTwice(false);
/** A worker that has lost the lock writes nothing, and starts again. */
export const mended: Scenario = () => countTwice(true);
