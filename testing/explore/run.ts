import { here } from "../clock/origin.ts";
import { randomNumbers } from "../clock/random.ts";
import { FakeClock, insidesOf } from "../fake_clock.ts";
import { uninstallClock } from "../install/install.ts";
import { type DelaySource, injectDelays, type StruckDelay } from "./delays.ts";
import { type FaultSource, injectFaults, type Struck } from "./faults.ts";
import { History } from "./history.ts";
import { watchUncaught } from "./uncaught.ts";

/** A report names a mock's callers too, so stacks are deeper than on a plain clock. */
const REPORT_FRAMES = 16;

/** All that makes one run differ from another. */
export interface Conditions {
  /** The seed of `random()`. That of a plain clock is 0. */
  seed: number;
  faults: FaultSource;
  /** Only with `reorder`. */
  delays: DelaySource | undefined;
}

/** A run that failed. */
export interface Failure {
  cause: unknown;
  faults: Struck[];
  delays: StruckDelay[];
  history: History;
  calledRandom: boolean;
}

/**
 * Runs a test once on a new clock, and gives its failure if there is one. An error that nothing
 * catches goes to `onUncaught` at once, since the process may be about to end.
 */
export function runOnce(
  test: (clock: FakeClock) => unknown,
  conditions: Conditions,
  onUncaught: (failure: Failure) => void,
): Promise<Failure | undefined> {
  const clock = new FakeClock();
  const { timeline, chance } = insidesOf(clock);
  const history = new History();
  timeline.stackFrames = REPORT_FRAMES;

  const random = randomNumbers(conditions.seed, "user");
  let calledRandom = false;
  chance.random = () => {
    const number = random();
    const kind = `random() gave ${number.toFixed(3)}`;
    history.add({ time: timeline.now, kind, origin: here(REPORT_FRAMES) });
    calledRandom = true;
    return number;
  };
  const faults = injectFaults(timeline, conditions.faults, history);
  const delays = conditions.delays
    ? injectDelays({ timeline, chance }, conditions.delays, history)
    : [];

  const failureOf = (cause: unknown): Failure => ({ cause, faults, delays, history, calledRandom });
  return watchUncaught((cause) => onUncaught(failureOf(cause)), async () => {
    try {
      await test(clock);
    } catch (cause) {
      return failureOf(cause);
    } finally {
      uninstallClock(clock); // or the next run could not install its own
    }
  });
}
