import { checkFinite, checkFunction, checkInteger, checkObject } from "../internal/check.ts";
import { FakeClock, timelineIn } from "./fake_clock.ts";
import { injectFaults } from "./faults.ts";

/** Options for {@linkcode explore}. */
export interface ExploreOptions {
  /** How many times the test runs. Default: 100. */
  runs?: number;
  /** The seed of the first run. Each further run adds 1. Default: 1. */
  seed?: number;
  /** No fault takes the time further than this past the alarm that it strikes. Default: 100. */
  maxLateMs?: number;
}

/**
 * Runs a test many times, each on a new clock that injects seeded faults: stalls, and late, early
 * and double rings. The test moves the clock as usual, and a fault may carry it past the target.
 *
 * @throws {Error} At the first failure, with that as its `cause`. It names the options that replay
 * the run exactly.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { explore, type FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * function assumesPunctuality(clock: FakeClock) {
 *   new Wheel({ clock }).after(10, () => assert.equal(clock.now(), 10));
 *   clock.runAll();
 * }
 * await assert.rejects(explore(assumesPunctuality), /seed: \d+, runs: 1/);
 * ```
 */
export async function explore(
  test: (clock: FakeClock) => unknown,
  options: ExploreOptions = {},
): Promise<void> {
  const { runs = 100, seed: firstSeed = 1, maxLateMs = 100 } = checkObject("options", options);
  checkFunction("test", test);
  checkInteger("runs", runs, 1);
  checkInteger("seed", firstSeed, Number.MIN_SAFE_INTEGER);
  checkFinite("maxLateMs", maxLateMs, 0);
  for (let run = 0; run < runs; run++) {
    const clock = new FakeClock(), seed = firstSeed + run;
    injectFaults(timelineIn(clock), seed, maxLateMs);
    try {
      await test(clock);
    } catch (cause) {
      throw new Error(
        `Failed with seed ${seed}, on run ${run + 1} of ${runs}. ` +
          `Replay it with { seed: ${seed}, runs: 1, maxLateMs: ${maxLateMs} }` +
          (cause instanceof Error ? `\n${cause.message}` : ""),
        { cause },
      );
    }
  }
}
