import fc from "fast-check";
import { explore } from "@tickwheel/tickwheel/testing";
import { onClock, RACES } from "../../examples/races/mod.ts";
import type { Scenario } from "../../examples/races/scenario.ts";
import { timeOf } from "../support/measure.ts";

export type Side = "explore" | "fast-check";

/** Each search starts from a seed of its own, which is odd as the default is. */
export const SEARCHES = 200;
const MAX_RUNS = 1000;

/** Searches until the first failure, with no shrinking, and gives the number of runs. */
type Search = (scenario: Scenario, seed: number) => Promise<number>;

const withExplore: Search = async (scenario, seed) => {
  const error = await explore(onClock(scenario), { reorder: true, runs: MAX_RUNS, seed })
    .then(() => undefined, (error: Error) => error);
  if (!error) throw new Error("explore found no race");
  return Number(error.message.match(/on run (\d+)/)![1]);
};

/** Its scheduler knows no time, so each timer is wrapped as a task that may come in any order. */
const withFastCheck: Search = async (scenario, seed) => {
  const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
    const real = setTimeout;
    Reflect.set(globalThis, "setTimeout", (callback: () => void) => {
      scheduler.schedule(Promise.resolve()).then(callback);
    });
    try {
      await scheduler.waitFor(scenario((promise, label) => scheduler.schedule(promise, label)));
    } finally {
      Reflect.set(globalThis, "setTimeout", real);
    }
  });
  const result = await fc.check(property, { seed, numRuns: MAX_RUNS, endOnFailure: true });
  if (!result.failed) throw new Error("fast-check found no race");
  return result.numRuns;
};

export async function firstFailure(
  side: Side,
  race: string,
): Promise<{ meanRuns: number; mostRuns: number; ms: number }> {
  const search = side === "explore" ? withExplore : withFastCheck;
  const runs: number[] = [];
  const ms = await timeOf(async () => {
    for (let i = 0; i < SEARCHES; i++) {
      runs.push(await search(RACES[race].racy, 1 + i * (MAX_RUNS + 2)));
    }
  });
  const total = runs.reduce((sum, count) => sum + count);
  return { meanRuns: total / SEARCHES, mostRuns: Math.max(...runs), ms: ms / SEARCHES };
}
