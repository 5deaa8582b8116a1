// The faults of `reorder`. Each moves one timer alone, so that it changes places with others.

import { checkFinite, checkInteger, checkObject, refuse } from "../../internal/helpers/check.ts";
import { here, type Origin } from "../clock/origin.ts";
import type { Chance } from "../clock/random.ts";
import { type FakeAlarm, newAlarm, type Timeline } from "../clock/timeline.ts";
import type { History } from "./history.ts";

/** One timer that is put off in a run of {@linkcode explore} with `reorder`. */
export interface Delay {
  /** Which of the run's timers it strikes, from 0, in the order in which they are set. */
  timer: number;
  /** By how much. With 0 the timer only goes behind the others that are due at its instant. */
  ms: number;
}

/** A delay that has struck, with what the report says of its timer. */
export interface StruckDelay extends Delay {
  kind: string;
  setFor: number;
  origin: Origin;
}

/** Asked each time that an alarm is next to ring. It gives a delay, or nothing to let it ring. */
export type DelaySource = (alarm: FakeAlarm) => number | undefined;

/** A wheel's alarm serves many timers, and a frame many callbacks. Neither is a mock's reply. */
export function mayBeSlow({ kind }: { kind: string }): boolean {
  return kind !== "alarm" && kind !== "requestAnimationFrame";
}

/** A timer that is listed several times is put off that often. */
export function listedDelays(delays: Delay[]): DelaySource {
  const byTimer = new Map<number, number[]>();
  for (const { timer, ms } of delays) byTimer.set(timer, [...byTimer.get(timer) ?? [], ms]);
  return (alarm) => {
    const ms = byTimer.get(alarm.setting)?.shift();
    return ms === undefined || mayBeSlow(alarm) ? ms : 0;
  };
}

export function checkDelays(delays: Delay[]): Delay[] {
  if (!Array.isArray(delays)) refuse("delays", "an array", delays);
  for (const [i, delay] of delays.entries()) {
    checkInteger(`delays[${i}].timer`, checkObject(`delays[${i}]`, delay).timer, 0);
    checkFinite(`delays[${i}].ms`, delay.ms, 0);
  }
  return delays;
}

/** Puts off a clock's timers and varied promises, and returns the list that records it. */
export function injectDelays(
  { timeline, chance }: { timeline: Timeline; chance: Chance },
  source: DelaySource,
  history: History,
): StruckDelay[] {
  const struck: StruckDelay[] = [];
  function record({ setting, kind, setFor, origin }: FakeAlarm, ms: number): void {
    struck.push({ timer: setting, ms, kind, setFor, origin });
    history.notePutOff(setting);
  }

  const { deliver } = timeline;
  timeline.deliver = (alarm: FakeAlarm): boolean => {
    // The callbacks of a frame keep their order, as the web promises.
    const ms = alarm.kind === "requestAnimationFrame" ? undefined : source(alarm);
    if (ms === undefined) return deliver(alarm);
    timeline.postpone(alarm, ms);
    if (ms === 0 && timeline.first === alarm) return deliver(alarm); // it is alone at its instant
    record(alarm, ms);
    return false;
  };

  chance.vary = (label) => {
    const kind = `vary(${label === undefined ? "" : JSON.stringify(label)})`;
    const origin = here(timeline.stackFrames);
    return () => {
      let resolve: () => void;
      const ring = (): boolean => {
        resolve();
        return true;
      };
      const alarm = newAlarm(ring, kind, origin);
      timeline.set(alarm, timeline.now);
      const ms = source(alarm);
      if (ms === undefined) {
        timeline.clear(alarm);
        return history.add({ time: timeline.now, kind, origin });
      }
      timeline.postpone(alarm, ms);
      record(alarm, ms);
      return new Promise<void>((settle) => resolve = settle);
    };
  };
  return struck;
}
