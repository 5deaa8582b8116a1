// The search that `simulate` and `explore` share: run until a failure, see that it repeats, and
// shrink it. Each of the two only says which faults its runs get.

import { framesOf, isOfDependency, isOfRuntime } from "../clock/origin.ts";
import type { Choice } from "./history.ts";
import { describeCause, type Verdict } from "./report.ts";
import { type Conditions, type Failure, type Outcome, runOnce, type Test } from "./run.ts";

export interface Search {
  runs: number;
  /** The conditions of the next run. */
  next(): Conditions;
  /** Without this, a failure is given as it was found. */
  shrinking?: Shrinking | undefined;
}

export interface Shrinking {
  /** The conditions of a run with just these faults. */
  listed(seed: number, choices: Choice[]): Conditions;
  /** Single faults, each of which may do the work of all those of a failure. */
  substitutes(choices: Choice[]): Choice[];
  /** Gives a later fault the number that it has once these are gone. */
  renumber?(later: Choice, dropped: Choice[]): Choice;
  /** After this many runs, the faults that are left stay. Default: no limit. */
  maxRuns?: number;
}

export interface Finding {
  /** Which run failed, from 1. */
  run: number;
  failure: Failure;
  verdict: Verdict;
  /** The failure as it was found, if it cannot be told whether that made all later runs fail. */
  first?: Failure;
}

export async function findFailure(test: Test, search: Search): Promise<Finding | undefined> {
  await undefined; // or the first run's errors alone would have our caller in their stacks
  let passed: Outcome | undefined;
  for (let run = 1; run <= search.runs; run++) {
    const outcome = await runOnce(test, search.next());
    if (!outcome.failed) {
      passed = outcome;
    } else if (search.shrinking) {
      return { run, ...await examine(test, search.shrinking, outcome, passed) };
    } else {
      return {
        run,
        failure: outcome,
        verdict: outcome.usedChance ? "faults and chance" : "faults",
      };
    }
  }
}

/** `passed` is the run before the one that failed. */
async function examine(
  test: Test,
  shrinking: Shrinking,
  first: Failure,
  passed: Outcome | undefined,
): Promise<Omit<Finding, "run">> {
  const signature = signatureOf(first.cause);
  async function failsAlike(choices: Choice[], seed = first.seed): Promise<Failure | undefined> {
    const outcome = await runOnce(test, shrinking.listed(seed, choices));
    return outcome.failed && signatureOf(outcome.cause) === signature ? outcome : undefined;
  }

  const keepsState = { failure: first, verdict: "state" } as const;
  const second = await failsAlike(first.faults);
  if (!second) return keepsState;
  const failure = await shrink(first, failsAlike, shrinking);
  const failsWithNoFault = failure.faults.length === 0;
  if (failsWithNoFault) {
    // What the failure left behind may fail every run. Then the one that passed fails now. If none
    // has passed, a count that grows may show it.
    const hasChanged = passed
      ? (await runOnce(test, shrinking.listed(passed.seed, passed.faults))).failed
      : describeCause(second.cause) !== describeCause(first.cause);
    if (hasChanged) return keepsState;
  }
  const needsItsNumbers = failure.usedChance && !await failsAlike(failure.faults, 0);
  const verdict = needsItsNumbers ? "faults and chance" : "faults";
  const isInDoubt = failsWithNoFault && !passed && first.faults.length > 0;
  return isInDoubt ? { failure, verdict, first } : { failure, verdict };
}

/** An assertion may be in a helper, so its callers count too. */
const SIGNATURE_FRAMES = 2;

/**
 * Two failures are the same if they have the same name and first sentence, and were thrown from the
 * same lines. Numbers and ids do not count, since times and counts change as faults shrink.
 */
function signatureOf(cause: unknown): string {
  const { name, stack } = Object(cause);
  const sentence = describeCause(cause).split(/\n|\. /, 1)[0]
    .replace(/\b[\w-]*\d[\w-]*/g, "#").replace(/-?#[^\p{L}]*/gu, "#");
  const lines = framesOf({ stack: typeof stack === "string" ? stack : "" })
    .filter((frame) => !isOfRuntime(frame) && !isOfDependency(frame) && !/ at async /.test(frame));
  return JSON.stringify([String(name), sentence, lines.slice(0, SIGNATURE_FRAMES)]);
}

/** Drops and lessens faults for as long as `attempt` still fails with what is left. */
async function shrink(
  failure: Failure,
  attempt: (choices: Choice[]) => Promise<Failure | undefined>,
  { substitutes, renumber = (later) => later, maxRuns = Infinity }: Shrinking,
): Promise<Failure> {
  const passed = new Set<string>();
  let runs = 0;
  let changed = true;

  async function stillFails(choices: Choice[]): Promise<boolean> {
    if (runs === maxRuns) return false;
    const key = choices.map(({ kind, at, size }) => [kind, at, size]).join();
    if (passed.has(key)) return false;
    runs++;
    const result = await attempt(choices);
    if (!result) {
      passed.add(key);
      return false;
    }
    failure = result;
    return changed = true;
  }

  function without(index: number, count: number): Choice[] {
    const { faults } = failure;
    const dropped = faults.slice(index, index + count);
    const later = faults.slice(index + count).map((choice) => renumber(choice, dropped));
    return [...faults.slice(0, index), ...later];
  }

  async function drop(): Promise<void> {
    for (let count = failure.faults.length; count > 0; count >>= 1) {
      for (let index = 0; index < failure.faults.length;) {
        if (!await stillFails(without(index, count))) index += count;
      }
    }
  }

  async function replaceByOne(): Promise<void> {
    if (failure.faults.length < 2) return;
    for (const choice of substitutes(failure.faults)) {
      if (await stillFails([choice])) return;
    }
  }

  /** A bisection, between a size that passes and the present one. Only a slow wait can have 0. */
  async function lessen(index: number): Promise<void> {
    const present = (): number => failure.faults[index]?.size;
    for (let passes = failure.faults[index].kind === "slow" ? -1 : 0; present() - passes > 1;) {
      const size = Math.floor((passes + Math.ceil(present())) / 2);
      const smaller = failure.faults.map((choice, i) => i === index ? { ...choice, size } : choice);
      if (!await stillFails(smaller)) passes = size;
    }
  }

  const slow = failure.faults.filter(({ kind }) => kind === "slow");
  if (slow.length > 0 && slow.length < failure.faults.length) await stillFails(slow);
  while (changed) {
    changed = false;
    await drop();
    await replaceByOne();
    for (let index = 0; index < failure.faults.length; index++) await lessen(index);
  }
  return failure;
}
