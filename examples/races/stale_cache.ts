// A read fills a cache with an old value, after a write has emptied it. The mocks use no timer.

import assert from "node:assert/strict";
import type { Scenario, Waits } from "./scenario.ts";

async function readWhileWriting({ vary }: Waits, checksVersion: boolean): Promise<void> {
  let stored = "old";
  const database = {
    read: (): Promise<string> => vary(Promise.resolve(stored), "read"),
    write(value: string): Promise<void> {
      stored = value;
      return vary(Promise.resolve(), "write");
    },
  };

  let cached: string | undefined;
  let version = 0;
  async function get(): Promise<string> {
    if (cached !== undefined) return cached;
    const versionAtStart = version;
    const value = await database.read();
    if (!checksVersion || version === versionAtStart) cached = value;
    return value;
  }
  async function set(value: string): Promise<void> {
    await database.write(value);
    cached = undefined;
    version++;
  }

  await Promise.all([get(), set("new")]);
  assert.ok(await get() === "new", "the cache keeps the old value");
}

export const racy: Scenario = (waits) => readWhileWriting(waits, false);
/** A read that a write has overtaken is not cached. */
export const mended: Scenario = (waits) => readWhileWriting(waits, true);
