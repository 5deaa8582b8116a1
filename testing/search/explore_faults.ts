// The faults of `explore`. Users keep its seeds and lists, so nothing here may change which fault a
// seed or a list gives: not the odds, not the order of draws, and not the numbering.

import type { FakeAlarm } from "../clock/fake_loop.ts";
import { randomNumbers } from "../clock/random.ts";
import type { Choice, FaultKind } from "./history.ts";
import { injectVary, type Run } from "./run.ts";

/** One thing that goes wrong in a run of {@linkcode explore}. */
export interface Fault {
  /** Which of the run's rings it strikes, from 0. */
  ring: number;
  /** The ring is late, early or double, or the clock stalls after it. */
  kind: "late" | "early" | "double" | "stall";
  /** By how much. It is 0 for a double ring. */
  ms: number;
}

/** One timer that is put off in a run of {@linkcode explore} with `reorder`. */
export interface Delay {
  /** Which of the run's timers it strikes, from 0, in the order in which they are set. */
  timer: number;
  /** By how much. With 0 the timer only goes behind the others that are due at its instant. */
  ms: number;
}

/** Decides each ring's fault. `ms` is asked only if that needs it, and when it does. */
export interface FaultSource {
  kind(ring: number): FaultKind | "none";
  ms(ring: number): number;
}

/** Asked each time that an alarm is next to ring. It gives a delay, or nothing to let it ring. */
export type DelaySource = (alarm: FakeAlarm) => number | undefined;

/** Makes rings go wrong. Lateness holds up the whole loop, so alarms still ring in order. */
export function injectFaults({ loop, history }: Run, source: FaultSource): void {
  let rings = 0;
  loop.interleaves = false;
  loop.deliver = (alarm: FakeAlarm): boolean => {
    const { time } = alarm;
    const ring = rings++;
    const kind = source.kind(ring);
    const ringAt = (at: number, sequel?: () => boolean): boolean => {
      loop.reach(at);
      return history.ring(alarm, loop.now, () => loop.ringAt(at, alarm, sequel));
    };
    const isHostTimer = alarm.kind !== "alarm";
    if (kind === "none" || (isHostTimer && (kind === "early" || kind === "double"))) {
      return ringAt(time);
    }
    const strike = (size: number): number => {
      history.strike({ kind, at: ring, size }, alarm, time > -Infinity ? time : loop.now);
      return size;
    };
    if (kind === "late") return ringAt(time + strike(source.ms(ring)));
    if (kind === "early") return ringAt(time - strike(source.ms(ring)));
    return ringAt(time, () => {
      if (kind === "stall") {
        loop.reach(time + strike(source.ms(ring)));
        return false;
      }
      strike(0);
      return loop.ring(alarm);
    });
  };
}

/** The faults of `reorder`, which put off single timers and varied promises. */
export function injectDelays(run: Run, source: DelaySource): void {
  const { loop, history } = run;
  const { deliver } = loop;
  loop.deliver = (alarm: FakeAlarm): boolean => {
    // The callbacks of a frame keep their order, as the web promises.
    const ms = alarm.kind === "requestAnimationFrame" ? undefined : source(alarm);
    if (ms === undefined) return deliver(alarm);
    loop.postpone(alarm, ms);
    if (ms === 0 && loop.first === alarm) return deliver(alarm); // it is alone at its instant
    history.notePostponed(alarm, ms);
    return false;
  };
  injectVary(run, source);
}

export function listedFaults(choices: Choice[]): FaultSource {
  const byRing = new Map(
    choices.filter(({ kind }) => kind !== "slow").map((choice) => [choice.at, choice]),
  );
  return { kind: (ring) => byRing.get(ring)?.kind ?? "none", ms: (ring) => byRing.get(ring)!.size };
}

/** A timer that is listed several times is put off that often. A wheel's alarm only goes behind. */
export function listedDelays(choices: Choice[]): DelaySource {
  const byTimer = new Map<number, number[]>();
  for (const { kind, at, size } of choices) {
    if (kind === "slow") byTimer.set(at, [...byTimer.get(at) ?? [], size]);
  }
  return (alarm) => {
    const ms = byTimer.get(alarm.setting)?.shift();
    return ms === undefined || alarm.kind !== "alarm" ? ms : 0;
  };
}

/** Each ring draws one of these. */
const DRAWN = ["none", "none", "none", "late", "late", "stall", "early", "double"] as const;

export function seededFaults(seed: number, maxLateMs: number): FaultSource {
  const random = randomNumbers(seed, "faults");
  return {
    kind: () => DRAWN[Math.floor(random() * DRAWN.length)],
    ms: () => Math.min(Math.ceil(random() * maxLateMs), maxLateMs),
  };
}

interface Style {
  /** Whether a timer may be delayed while another is. Two slow timers tend to keep their order. */
  overlaps: boolean;
  /** The odds that a timer is slow in the same run as the one before it. */
  likeTheLast: number;
  /** The odds that a delay is of `maxLateMs`, which passes the most timers. */
  longest: number;
}

const FOCUSED: Style = { overlaps: false, likeTheLast: 0.2, longest: 0.75 };
/** For races that need several slow timers, or one in a certain place. */
const FREE: Style = { overlaps: true, likeTheLast: 0.5, longest: 0.25 };
const PAIRS_PER_FREE_ONE = 4;

/**
 * Most races need one timer to be slow while its neighbours are prompt. So seeds come in pairs, and
 * each timer is slow in one run of the pair, most often not the run of the timer that was set before.
 */
export function seededDelays(seed: number, maxLateMs: number): DelaySource {
  const pair = Math.ceil(seed / 2);
  const style = pair % PAIRS_PER_FREE_ONE === 0 ? FREE : FOCUSED;
  const random = randomNumbers(seed, "delays");
  const randomOfPair = randomNumbers(pair, "pairs");

  /** By setting, whether this is the run in which a timer is slow. */
  const slowHere = [(randomOfPair() < 0.5) === (seed % 2 === 0)];
  function takeSlowness(setting: number): boolean {
    while (slowHere.length <= setting + 1) {
      const last = slowHere.at(-1)!;
      slowHere.push(randomOfPair() < style.likeTheLast ? last : !last);
    }
    const isSlow = slowHere[setting];
    slowHere[setting] = false; // a timer is slow once only
    return isSlow;
  }

  let slowUntil = -Infinity;
  return (alarm) => {
    const isSlow = alarm.kind !== "alarm" && takeSlowness(alarm.setting) &&
      (style.overlaps || alarm.time > slowUntil);
    if (!isSlow) return random() < 0.5 ? 0 : undefined;
    const share = random() < style.longest ? 1 : random();
    const ms = Math.min(Math.ceil(share * maxLateMs), maxLateMs);
    slowUntil = alarm.time + ms;
    return ms;
  };
}
