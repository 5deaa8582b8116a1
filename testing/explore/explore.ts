import {
  checkBoolean,
  checkFinite,
  checkFunction,
  checkInteger,
  checkObject,
  refuse,
} from "../../internal/helpers/check.ts";
import type { FakeClock } from "../fake_clock.ts";
import { checkDelays, type Delay, listedDelays } from "./delays.ts";
import { checkFaults, type Fault, listedFaults, seededFaults } from "./faults.ts";
import { listOptions, report, summarize } from "./report.ts";
import { type Conditions, type Failure, runOnce } from "./run.ts";
import { seededDelays } from "./seeded_delays.ts";
import { shrinkFailure } from "./shrink.ts";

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
  /**
   * If true, each run also lets timers change places, to find races. It delays single host timers
   * and promises given to `vary` by up to `maxLateMs`, and shuffles what is due at one instant.
   * Default: false.
   */
  reorder?: boolean;
  /** With `reorder`, inject just these delays and `faults`, as a shrunk failure lists them. */
  delays?: Delay[];
}

/**
 * Runs a test many times, each on a new clock that injects seeded faults: stalls, and late, early
 * and double rings. The test moves the clock as usual, and a fault may carry it past the target.
 * With `reorder`, timers also change places.
 *
 * @throws {Error} At the first failure, with that as its `cause`. It names the options that replay
 * the run exactly, and lists what happened in order.
 * @throws {TypeError | RangeError} If an option is not valid.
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
  const reorder = checkBoolean("reorder", options.reorder ?? false);
  const { faults = [], delays = [] } = options;
  const isListed = options.faults !== undefined || options.delays !== undefined;
  checkFaults(faults);
  if (checkDelays(delays).length > 0 && !reorder) {
    refuse("reorder", "true if delays are listed", options.reorder);
  }

  const listed = (seed: number, faults: Fault[], delays: Delay[]): Conditions => ({
    seed,
    faults: listedFaults(faults),
    delays: reorder ? listedDelays(delays) : undefined,
  });
  const seeded = (seed: number): Conditions => ({
    seed,
    faults: seededFaults(seed, maxLateMs),
    delays: reorder ? seededDelays(seed, maxLateMs) : undefined,
  });

  const seedOptions = `maxLateMs: ${maxLateMs}${reorder ? ", reorder: true" : ""}`;
  let hasToldOfUncaught = false;

  function attempt(conditions: Conditions, byList: boolean): Promise<Failure | undefined> {
    return runOnce(test, conditions, (failure) => {
      if (hasToldOfUncaught) return;
      hasToldOfUncaught = true;
      const { seed } = conditions;
      const replay = byList ? listOptions(failure, reorder) : seedOptions;
      const opening = `An error was not caught during explore, with seed ${seed}. `;
      console.error(report(opening, seed, replay, failure));
    });
  }

  /** Whether the test passes with the same faults and the numbers of a plain clock. */
  async function needsItsNumbers({ calledRandom, faults, delays }: Failure): Promise<boolean> {
    return calledRandom && !await attempt(listed(0, faults, delays), true);
  }

  for (let run = 0; run < runs; run++) {
    const seed = firstSeed + run;
    let failure = await attempt(isListed ? listed(seed, faults, delays) : seeded(seed), isListed);
    if (!failure) continue;
    if (shrink) {
      failure = await shrinkFailure(
        failure,
        (faults, delays) => attempt(listed(seed, faults, delays), true),
        maxLateMs,
      );
    }
    let opening = `Failed with seed ${seed}, on run ${run + 1} of ${runs}. `;
    let replay = seedOptions;
    if (shrink || isListed) {
      // A replay runs the test once only, so that it can be stepped through.
      const numbersMatter = shrink ? await needsItsNumbers(failure) : failure.calledRandom;
      opening += `${summarize(failure, numbersMatter)}. `;
      replay = listOptions(failure, reorder);
    }
    throw new Error(report(opening, seed, replay, failure), { cause: failure.cause });
  }
}
