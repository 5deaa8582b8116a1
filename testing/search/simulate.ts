import {
  checkChoice,
  checkFinite,
  checkFunction,
  checkInteger,
  checkObject,
  refuse,
} from "../../internal/helpers/check.ts";
import { randomNumbers } from "../clock/random.ts";
import type { FakeClock } from "../fake_clock.ts";
import { expectManyInstalls, type InstallOptions } from "../install/install.ts";
import type { Choice, FaultKind } from "./history.ts";
import { formatReplay, parseReplay } from "./replay.ts";
import { report, summarize } from "./report.ts";
import type { Conditions, Failure, Run } from "./run.ts";
import { Sampler, Survey } from "./sampler.ts";
import { findFailure, type Search } from "./search.ts";
import { type Chooser, listedChooser, SimulatedHost } from "./simulate_faults.ts";

/** Options for {@linkcode simulate}. */
export interface SimulateOptions {
  /** How many times the test runs. Default: 100. */
  runs?: number;
  /** Picks another sample of runs. Default: 1. */
  seed?: number;
  /** A wait of your own may take up to this many times as long as it asked for. Default: 10. */
  maxSlowdown?: number;
  /**
   * What real clocks also do. Default: none.
   *
   * - `"early"`: a host timer fires a millisecond early, as Node's do.
   * - `"creep"`: up to a second passes between two readings of the clock.
   * - `"jump"`: the wall clock steps, either way, by a minute or so.
   */
  clockFaults?: readonly ("early" | "creep" | "jump")[];
  /**
   * From a failure's message. The test then runs once, with just that failure's faults, whatever
   * `runs`, `seed`, `maxSlowdown` and `clockFaults` say. Later releases read it too.
   */
  replay?: string;
  /** Which time functions are faked, as for {@linkcode FakeClock.install}. Default: `"all"`. */
  fake?: InstallOptions["fake"];
  /** Where the wall clock starts. Default: 2025-01-01T00:00Z. */
  date?: Date;
}

/** Where `performance.now()` starts. No host gives 0, and code may take 0 for "not yet". */
const START_MS = 1000;
/** Shrinking tries this many of a run's first waits, each as the only slow one. */
const MAX_SUBSTITUTES = 200;
const MAX_SHRINKING_RUNS = 2000;

const CLOCK_FAULTS: Record<"early" | "creep" | "jump", FaultKind[]> = {
  early: ["early"],
  creep: ["creep"],
  jump: ["forward", "back"],
};

/**
 * Runs a test many times, to find races and other bugs of timing. Each run has a new
 * {@linkcode FakeClock}, which is installed and moves on whenever the test waits.
 *
 * A wait that your own code asks for may be slow: a host timer, a `delay` of this package or of
 * `@std/async`, `node:timers/promises`, or {@linkcode FakeClock.vary}. The timers of dependencies keep
 * their order. Any timer may be late by up to its own delay, and then holds up all the others.
 * `Math.random` is seeded. So assert what must always hold, and not exact times.
 *
 * @throws {Error} If a run fails, or has an error that nothing catches, with that as its `cause`. The
 * message has the few faults that it takes, the order of events, and a `replay` to paste.
 * @throws {Error} If no run had a timer or a `vary`, or if a clock is already installed.
 * @throws {TypeError | RangeError} If an option is not valid, as a damaged `replay` is not.
 *
 * @example The reply to an old query overwrites the reply to a newer one
 * ```ts
 * import { delay } from "@tickwheel/tickwheel/async";
 * import { simulate } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const found = simulate(async () => {
 *   let shown = "";
 *   const search = (query: string) => delay(50).then(() => shown = query);
 *   await Promise.all([search("tick"), delay(30).then(() => search("tickwheel"))]);
 *   assert.equal(shown, "tickwheel");
 * });
 * await assert.rejects(found, /1 fault: .* Replay it with { replay: "/);
 * ```
 */
export async function simulate(
  test: (clock: FakeClock) => unknown,
  options: SimulateOptions = {},
): Promise<void> {
  const { runs = 100, seed = 1, maxSlowdown = 10, clockFaults = [], fake = "all", date } =
    checkObject("options", options);
  checkFunction("test", test);
  checkInteger("runs", runs, 1);
  checkInteger("seed", seed, Number.MIN_SAFE_INTEGER);
  checkFinite("maxSlowdown", maxSlowdown, 1);
  const kinds = kindsOf(clockFaults);
  const replay = options.replay === undefined ? undefined : parseReplay(options.replay);
  const slowdown = replay?.maxSlowdown ?? maxSlowdown;
  const survey = new Survey();

  function conditions(seed: number, chooser: Chooser): Conditions {
    return {
      seed,
      clock: date === undefined ? { now: START_MS } : { now: START_MS, date },
      prepare(run: Run): () => void {
        run.clock.install({ fake });
        const host = new SimulatedHost(run, chooser, slowdown, survey);
        const restoreRandom = seedMathRandom(run, seed);
        return () => {
          host.end();
          restoreRandom();
        };
      },
    };
  }

  const sampler = new Sampler(seed, kinds, survey);
  const search: Search = replay
    ? { runs: 1, next: () => conditions(replay.seed, listedChooser(replay.choices, Infinity)) }
    : {
      runs,
      next: () => conditions(...sampler.next()),
      shrinking: {
        listed: (seed, choices) => conditions(seed, listedChooser(choices, survey.longestMs)),
        substitutes: (choices) => substitutes(choices, survey),
        maxRuns: MAX_SHRINKING_RUNS,
      },
    };
  const endInstalls = expectManyInstalls();
  const finding = await findFailure((clock) => clock.run(async () => await test(clock)), search)
    .finally(endInstalls);
  if (finding) {
    const { run, failure, verdict, first } = finding;
    const which = replay ? "in a replay" : `on run ${run} of ${runs}`;
    const optionsOf = ({ usedChance, seed, faults }: Failure): string => {
      const replay = { maxSlowdown: slowdown, seed: usedChance ? seed : 0, choices: faults };
      return `replay: "${formatReplay(replay)}"`;
    };
    const opening = `Failed ${which}. ${summarize(failure, verdict)}. `;
    throw new Error(report(opening, optionsOf, failure, first), { cause: failure.cause });
  }
  if (survey.hasTimers) return;
  throw new Error(
    "simulate tested nothing: no run set a timer on its clock or called vary(). Let a mock wait " +
      "with delay or setTimeout, or pass its reply through clock.vary(), and await the outcome",
  );
}

function kindsOf(clockFaults: NonNullable<SimulateOptions["clockFaults"]>): FaultKind[] {
  if (!Array.isArray(clockFaults)) refuse("clockFaults", "an array", clockFaults);
  for (const name of clockFaults) {
    checkChoice("each fault in clockFaults", name, Object.keys(CLOCK_FAULTS));
  }
  const chosen = Object.entries(CLOCK_FAULTS).filter(([name]) => clockFaults.includes(name));
  return ["late", "microtasks", ...chosen.flatMap(([, kinds]) => kinds)];
}

/** Returns the way to put back what was there. */
function seedMathRandom({ history }: Run, seed: number): () => void {
  const { random } = Math;
  const numbers = randomNumbers(seed, "math");
  Math.random = (): number => {
    history.usedChance = true;
    return numbers();
  };
  return () => Math.random = random;
}

/** Dropping a fault may renumber the later waits. So waits that no fault names are tried too. */
function substitutes(choices: Choice[], { lastWait }: Survey): Choice[] {
  const firstWaits = Array.from(
    { length: Math.min(lastWait / 2 + 1, MAX_SUBSTITUTES) },
    (_, i) => ({ kind: "slow" as const, at: 2 * i }),
  );
  return [...choices, ...firstWaits].map(({ kind, at }) => ({ kind, at, size: Infinity }));
}
