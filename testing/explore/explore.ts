import {
  checkBoolean,
  checkFinite,
  checkFunction,
  checkInteger,
  checkObject,
} from "../../internal/helpers/check.ts";
import { FakeClock, seedClock } from "../fake_clock.ts";
import {
  checkFaults,
  describeFaults,
  type Fault,
  type FaultSource,
  injectFaults,
  listedFaults,
  seededFaults,
} from "./faults.ts";
import { type Failure, shrinkFaults } from "./shrink.ts";

/** Options for {@linkcode explore}. */
export interface ExploreOptions {
  /** How many times the test runs. Default: 100. */
  runs?: number;
  /** The seed of the first run. Each further run adds 1. Default: 1. */
  seed?: number;
  /** No fault takes the time further than this past the alarm that it strikes. Default: 100. */
  maxLateMs?: number;
  /** If true, a failing run is repeated with fewer and smaller faults until none can go. */
  shrink?: boolean;
  /** Inject just these faults, as the message of a shrunk failure lists them. */
  faults?: Fault[];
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
  const shrink = checkBoolean("shrink", options.shrink ?? false);
  const listed = options.faults === undefined ? undefined : checkFaults(options.faults);

  for (let run = 0; run < runs; run++) {
    const seed = firstSeed + run;
    const attempt = async (source: FaultSource): Promise<Failure | undefined> => {
      const clock = new FakeClock(), faults = injectFaults(seedClock(clock, seed), source);
      try {
        await test(clock);
      } catch (cause) {
        return { cause, faults };
      }
    };
    const first = await attempt(listed ? listedFaults(listed) : seededFaults(seed, maxLateMs));
    if (!first) continue;
    const { cause, faults } = shrink
      ? await shrinkFaults(first, (fewer) => attempt(listedFaults(fewer)))
      : first;
    const list = faults.map(({ ring, kind, ms }) =>
      `{ ring: ${ring}, kind: "${kind}", ms: ${ms} }`
    );
    const [summary, replay] = shrink || listed
      ? [`${describeFaults(faults)}. `, `faults: [${list.join(", ")}]`]
      : ["", `maxLateMs: ${maxLateMs}`];
    throw new Error(
      `Failed with seed ${seed}, on run ${run + 1} of ${runs}. ${summary}` +
        `Replay it with { seed: ${seed}, runs: 1, ${replay} }` +
        (cause instanceof Error ? `\n${cause.message}` : ""),
      { cause },
    );
  }
}
