import assert from "node:assert/strict";
import { isolate } from "../support/isolate.ts";
import { inRounds, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const NAMES = [
  "tickwheel",
  "tickwheel, 5 ms tick",
  "lru-cache",
  "@isaacs/ttlcache",
  "host timers",
  "a Map, no expiry",
] as const;

export async function cache(): Promise<void> {
  let expected: cases.CacheRun["outcome"] | undefined;
  const results = await inRounds(3, NAMES, async (name) => {
    const { ns, outcome } = await run("underLoad", name);
    expected ??= { ...outcome, left: 0 };
    if (name !== "a Map, no expiry") {
      assert.deepEqual(outcome, expected, `${name} expired other keys`);
    }
    return { ns };
  });
  const title = "A cache of 100,000 keys with sliding expiry";
  const row = table(title, "", "CPU, ns", "÷ tickwheel", "host timers ÷ this");
  for (const name of NAMES) {
    const result = results[name];
    row(name, result.ns, times(result, results.tickwheel), times(results["host timers"], result));
  }
  const { hits, expiries } = expected!;
  console.log(`\nEach cache had ${hits} hits, and the same ${expiries} expiries.`);
}
