import {
  checkBoolean,
  checkChoice,
  checkFinite,
  checkFunction,
  checkInteger,
  checkObject,
  refuse,
} from "../../internal/helpers/check.ts";
import type { FakeClock } from "../fake_clock.ts";
import {
  type Delay,
  type Fault,
  injectDelays,
  injectFaults,
  listedDelays,
  listedFaults,
  seededDelays,
  seededFaults,
} from "./explore_faults.ts";
import type { Choice } from "./history.ts";
import { report, summarize } from "./report.ts";
import type { Conditions, Failure } from "./run.ts";
import { findFailure } from "./search.ts";

/** Options for {@linkcode explore}. */
export interface ExploreOptions {
  /** How many times the test runs. Default: 100. */
  runs?: number;
  /** The seed of the first run. Each further run adds 1. Default: 1. */
  seed?: number;
  /** No fault takes the time further than this past the alarm that it strikes. Default: 100. */
  maxLateMs?: number;
  /** If true, a failing run is repeated with fewer and smaller faults, while it fails alike. */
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
 * With `reorder`, timers also change places. If a run leaves its clock installed, that is undone.
 * `explore` is the lower level: most tests want {@linkcode simulate}.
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
  const given = givenChoices(options);
  let hasToldOfUncaught = false;

  /** A run has the faults of its seed, unless a list is given. */
  function conditions(seed: number, list: Choice[] | undefined): Conditions {
    return {
      seed,
      prepare(run): void {
        injectFaults(run, list ? listedFaults(list) : seededFaults(seed, maxLateMs));
        if (reorder) injectDelays(run, list ? listedDelays(list) : seededDelays(seed, maxLateMs));
      },
      onUncaught(failure): void {
        if (hasToldOfUncaught) return;
        hasToldOfUncaught = true;
        const opening = `An error was not caught during explore, with seed ${seed}. `;
        console.error(report(opening, replayOptions(list !== undefined), failure));
      },
    };
  }

  function replayOptions(byList: boolean): (failure: Failure) => string {
    const bySeed = `maxLateMs: ${maxLateMs}${reorder ? ", reorder: true" : ""}`;
    return ({ seed, faults }) =>
      `seed: ${seed}, runs: 1, ${byList ? listOptions(faults, reorder) : bySeed}`;
  }

  /** One long delay may do the work of several faults. */
  const substitutes = (choices: Choice[]): Choice[] =>
    choices.filter(({ kind }) => kind === "slow").map((slow) => ({ ...slow, size: maxLateMs }));

  let nextSeed = firstSeed;
  const finding = await findFailure(test, {
    runs,
    next: () => conditions(nextSeed++, given),
    shrinking: shrink ? { listed: conditions, substitutes, renumber } : undefined,
  });
  if (!finding) return;
  const { run, failure, verdict, first } = finding;
  let opening = `Failed with seed ${failure.seed}, on run ${run} of ${runs}. `;
  if (shrink || given) opening += `${summarize(failure, verdict)}. `;
  const byList = given !== undefined || (shrink && verdict !== "state");
  throw new Error(report(opening, replayOptions(byList), failure, first), {
    cause: failure.cause,
  });
}

/** An early ring brings about one more, so without it the later faults strike a ring sooner. */
function renumber(later: Choice, dropped: Choice[]): Choice {
  const shift = dropped.filter(({ kind }) => kind === "early").length;
  return later.kind === "slow" ? later : { ...later, at: later.at - shift };
}

/** The options' `faults` and `delays` as one list, or nothing if they have neither. */
function givenChoices(options: ExploreOptions): Choice[] | undefined {
  if (options.faults === undefined && options.delays === undefined) return undefined;
  const { faults = [], delays = [], reorder } = options;
  const choices: Choice[] = [];
  if (!Array.isArray(faults)) refuse("faults", "an array", faults);
  for (const [i, fault] of faults.entries()) {
    choices.push({
      at: checkInteger(`faults[${i}].ring`, checkObject(`faults[${i}]`, fault).ring, 0),
      kind: checkChoice(`faults[${i}].kind`, fault.kind, ["late", "early", "double", "stall"]),
      size: checkFinite(`faults[${i}].ms`, fault.ms, 0),
    });
  }
  if (!Array.isArray(delays)) refuse("delays", "an array", delays);
  for (const [i, delay] of delays.entries()) {
    choices.push({
      at: checkInteger(`delays[${i}].timer`, checkObject(`delays[${i}]`, delay).timer, 0),
      kind: "slow",
      size: checkFinite(`delays[${i}].ms`, delay.ms, 0),
    });
  }
  if (delays.length > 0 && !reorder) refuse("reorder", "true if delays are listed", reorder);
  return choices;
}

/** The options that inject just these faults, as source code. */
function listOptions(choices: Choice[], reorder: boolean): string {
  const faults = choices.filter(({ kind }) => kind !== "slow")
    .map(({ at, kind, size }) => `{ ring: ${at}, kind: "${kind}", ms: ${size} }`);
  const delays = choices.filter(({ kind }) => kind === "slow")
    .map(({ at, size }) => `{ timer: ${at}, ms: ${size} }`);
  const options = `faults: [${faults.join(", ")}]`;
  return reorder ? `${options}, reorder: true, delays: [${delays.join(", ")}]` : options;
}
