import fc from "fast-check";
import { simulate } from "@tickwheel/tickwheel/testing";
import { asTest, RACES } from "../../examples/races/mod.ts";
import type { Scenario } from "../../examples/races/scenario.ts";

export type Side = "simulate" | "fast-check";

/** Each search starts from a seed of its own. */
export const SEARCHES = 200;
const RUNS = 1000;

/** Searches for a failure, shrinks it, and rejects with its report. */
type Search = (scenario: Scenario, seed: number) => Promise<void>;

const SEARCH_WITH: Record<Side, Search> = {
  "simulate": (scenario, seed) => simulate(asTest(scenario), { runs: RUNS, seed }),

  // Its scheduler knows no time, so each wait is a task that may come in any order.
  "fast-check": (scenario, seed) => {
    const property = fc.asyncProperty(fc.scheduler(), (scheduler) =>
      scheduler.waitFor(scenario({
        sleep: () => scheduler.schedule(Promise.resolve()),
        vary: (promise, label) => scheduler.schedule(promise, label),
      })));
    return fc.assert(property, { seed, numRuns: RUNS });
  },
};

/** The real one, since a run's `performance.now` is fake. */
const now = performance.now.bind(performance);

interface Cost {
  /** Up to the first failure. */
  runs: number;
  ms: number;
  /** With shrinking and the report. */
  wholeMs: number;
}

async function costOf(search: Search, scenario: Scenario, seed: number): Promise<Cost> {
  let runs = 0;
  let ms: number | undefined;
  const start = now();
  const watched: Scenario = (waits) => {
    if (ms === undefined) runs++;
    return scenario(waits).catch((error) => {
      ms ??= now() - start;
      throw error;
    });
  };
  await search(watched, seed).catch((error) => {
    if (ms === undefined) throw error;
  });
  if (ms === undefined) throw new Error(`No race was found with the seed ${seed}`);
  return { runs, ms, wholeMs: now() - start };
}

/** The means of all searches, and the most runs that one took. */
export async function firstFailure(side: Side, race: string): Promise<Cost & { mostRuns: number }> {
  const costs: Cost[] = [];
  for (let seed = 1; seed <= SEARCHES; seed++) {
    costs.push(await costOf(SEARCH_WITH[side], RACES[race].racy, seed));
  }
  const mean = (key: keyof Cost): number =>
    costs.reduce((sum, cost) => sum + cost[key], 0) / SEARCHES;
  const mostRuns = Math.max(...costs.map(({ runs }) => runs));
  return { runs: mean("runs"), ms: mean("ms"), wholeMs: mean("wholeMs"), mostRuns };
}
