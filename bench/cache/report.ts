import assert from "node:assert/strict";
import { isolate } from "../support/isolate.ts";
import { inRounds, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

export async function cache(): Promise<void> {
  const names = ["tickwheel", "lru-cache", "@isaacs/ttlcache", "host timers"] as const;
  let expected: cases.CacheRun["outcome"] | undefined;
  const results = await inRounds(3, names, async (name) => {
    const { ns, outcome } = await run("underLoad", name);
    assert.deepEqual(outcome, expected ??= { ...outcome, left: 0 }, `${name} expired other keys`);
    return { ns };
  });
  const row = table("A cache of 100,000 keys with sliding expiry", "", "CPU, ns", "÷ tickwheel");
  for (const name of names) row(name, results[name].ns, times(results[name], results.tickwheel));
  console.log(`\nEach had ${expected!.hits} hits, and the same ${expected!.expiries} expiries.`);
}
