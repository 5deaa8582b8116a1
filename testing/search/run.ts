// One run of a test, on a new clock.

import { type FakeAlarm, newAlarm } from "../clock/fake_loop.ts";
import { here } from "../clock/origin.ts";
import { randomNumbers } from "../clock/random.ts";
import { FakeClock, type FakeClockOptions, type Insides, insidesOf } from "../fake_clock.ts";
import { uninstallClock } from "../install/install.ts";
import { History, type KeptEvent, type Struck } from "./history.ts";
import { uncaughtAreReported, watchUncaught } from "./uncaught.ts";

/** A report names a mock's callers too, so stacks are deeper than on a plain clock. */
const REPORT_FRAMES = 20;

export type Test = (clock: FakeClock) => unknown;

/** A run that is about to begin. */
export interface Run extends Insides {
  history: History;
}

/** All that makes one run differ from another. */
export interface Conditions {
  /** The seed of `random()`. That of a plain clock is 0. */
  seed: number;
  clock?: FakeClockOptions;
  /** Sets up the faults. It may return the way to undo what it has changed outside the run. */
  prepare(run: Run): (() => void) | void;
  /**
   * If given, an error that nothing catches is left to the host, and goes here first, since the
   * process may be about to end. Otherwise such an error fails the run.
   */
  onUncaught?(failure: Failure): void;
}

export type Outcome = Failure | { failed: false; seed: number; faults: Struck[] };

/** A run that failed, as it was at that moment. */
export interface Failure {
  failed: true;
  cause: unknown;
  seed: number;
  usedChance: boolean;
  /** The clock's time when the run began. */
  start: number;
  faults: Struck[];
  events: KeptEvent[];
}

/** Runs a test once. If it fails in several ways, the first one counts. */
export async function runOnce(test: Test, conditions: Conditions): Promise<Outcome> {
  const { seed, onUncaught } = conditions;
  const run: Run = { ...insidesOf(new FakeClock(conditions.clock)), history: new History() };
  const { clock, loop, chance, history } = run;
  const start = loop.now;
  loop.stackFrames = REPORT_FRAMES;

  const random = randomNumbers(seed, "user");
  chance.random = () => {
    const number = random();
    const kind = `random() gave ${number.toFixed(3)}`;
    history.add({ time: loop.now, kind, origin: here(REPORT_FRAMES) });
    history.usedChance = true;
    return number;
  };

  function failureOf(cause: unknown): Failure {
    const { usedChance, faults, events } = history;
    return { failed: true, cause, seed, usedChance, start, faults, events };
  }
  let failure: Failure | undefined;
  const fail = (cause: unknown): void => void (failure ??= failureOf(cause));

  const undo = conditions.prepare(run);
  const stopWatching = onUncaught
    ? watchUncaught((cause) => onUncaught(failureOf(cause)), "leave")
    : watchUncaught(fail, "catch");
  try {
    await test(clock);
  } catch (cause) {
    fail(cause);
  }
  undo?.();
  uninstallClock(clock); // or the next run could not install its own
  await uncaughtAreReported();
  stopWatching();
  return failure ?? { failed: false, seed, faults: history.faults };
}

/**
 * Lets the promises that a run gives to `vary` settle later: after what `delayOf` gives, as a timer,
 * or if that gives nothing, after what `orElse` returns.
 */
export function injectVary(
  { loop, chance, history }: Run,
  delayOf: (alarm: FakeAlarm) => number | undefined,
  orElse?: (alarm: FakeAlarm) => Promise<void> | undefined,
): void {
  chance.vary = (label) => {
    const kind = `vary(${label === undefined ? "" : JSON.stringify(label)})`;
    const origin = here(loop.stackFrames);
    return () => {
      let resolve: () => void;
      const ring = (): boolean => {
        resolve();
        return true;
      };
      const alarm = newAlarm(ring, kind, origin);
      loop.set(alarm, loop.now);
      const ms = delayOf(alarm);
      if (ms === undefined) {
        loop.clear(alarm);
        const addEvent = (): void => history.add({ time: loop.now, kind, origin });
        return orElse?.(alarm)?.then(addEvent) ?? addEvent();
      }
      loop.postpone(alarm, ms);
      history.notePostponed(alarm, ms);
      return new Promise<void>((settle) => resolve = settle);
    };
  };
}
