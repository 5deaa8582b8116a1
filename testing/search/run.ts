// One run of a test, on a new clock.

import { builtin } from "../../internal/helpers/builtins.ts";
import { type FakeAlarm, type FakeLoop, newAlarm } from "../clock/fake_loop.ts";
import { here } from "../clock/origin.ts";
import { type Chance, randomNumbers } from "../clock/random.ts";
import { messageTurns, openTurns } from "../clock/turns.ts";
import { FakeClock, type FakeClockOptions, insidesOf } from "../fake_clock.ts";
import { uninstallClock } from "../install/install.ts";
import { History, type KeptEvent, type Struck } from "./history.ts";

/** A report names a mock's callers too, so stacks are deeper than on a plain clock. */
const REPORT_FRAMES = 20;

export type Test = (clock: FakeClock) => unknown;

/** The parts of a run that is about to begin. */
export interface Run {
  clock: FakeClock;
  loop: FakeLoop;
  chance: Chance;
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
  const clock = new FakeClock(conditions.clock);
  const { loop, chance } = insidesOf(clock);
  const history = new History();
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

  const undo = conditions.prepare({ clock, loop, chance, history });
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
  await endOfTurn();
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
      history.putOff(alarm, ms);
      return new Promise<void>((settle) => resolve = settle);
    };
  };
}

// Errors that nothing catches, such as the rejection of a promise that nobody awaits.

type Listener = (error: unknown) => void;

interface Process {
  on(name: string, listener: Listener): void;
  off(name: string, listener: Listener): void;
  listenerCount(name: string): number;
}

/** Declared here, since `Event` names two types in a project that has `@types/node`. */
interface UncaughtEvent {
  type: string;
  defaultPrevented: boolean;
  preventDefault(): void;
  reason?: unknown;
  error?: unknown;
}

/** Tells `listener` of each such error, until the result is called. */
function watchUncaught(listener: Listener, then: "catch" | "leave"): () => void {
  const process = "Deno" in globalThis ? undefined : builtin<Process>("process");
  if (process) {
    const names = [then === "catch" ? "uncaughtException" : "uncaughtExceptionMonitor"];
    // A first listener for this keeps the process from ending. A test runner has one already.
    if (then === "catch" || process.listenerCount("unhandledRejection") > 0) {
      names.push("unhandledRejection");
    }
    for (const name of names) process.on(name, listener);
    return () => names.forEach((name) => process.off(name, listener));
  }
  const names = ["unhandledrejection", "error"];
  function onEvent(event: UncaughtEvent): void {
    if (event.defaultPrevented) return;
    if (then === "catch") event.preventDefault();
    listener(event.type === "error" ? event.error : event.reason);
  }
  for (const name of names) globalThis.addEventListener?.(name, onEvent);
  return () => names.forEach((name) => globalThis.removeEventListener?.(name, onEvent));
}

/**
 * Hosts report a rejection when the turn ends. A message shows that, and no library fakes one. But
 * Deno may deliver messages first, and may need a second turn.
 */
async function endOfTurn(): Promise<void> {
  if (typeof MessageChannel !== "function") return;
  const turns = "Deno" in globalThis ? openTurns() : messageTurns();
  await turns.next();
  await turns.next();
  turns.close();
}
