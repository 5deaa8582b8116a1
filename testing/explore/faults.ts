import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkObject,
  refuse,
} from "../../internal/helpers/check.ts";
import type { Origin } from "../clock/origin.ts";
import { randomNumbers } from "../clock/random.ts";
import type { FakeAlarm, Timeline } from "../clock/timeline.ts";
import type { History } from "./history.ts";

/** One thing that goes wrong in a run of {@linkcode explore}. */
export interface Fault {
  /** Which of the run's rings it strikes, from 0. */
  ring: number;
  /** The ring is late, early or double, or the clock stalls after it. */
  kind: "late" | "early" | "double" | "stall";
  /** By how much. It is 0 for a double ring. */
  ms: number;
}

/** A fault that has struck, with the time for which its alarm was set, and where. */
export interface Struck extends Fault {
  time: number;
  origin: Origin;
}

/** Decides each ring's fault. `ms` is asked only if that needs it, and when it does. */
export interface FaultSource {
  kind(ring: number): Fault["kind"] | "none";
  ms(ring: number): number;
}

/** Each ring draws one of these. Users keep seeds, so neither this nor the order of draws may change. */
const DRAWN = ["none", "none", "none", "late", "late", "stall", "early", "double"] as const;

export function seededFaults(seed: number, maxLateMs: number): FaultSource {
  const random = randomNumbers(seed, "faults");
  return {
    kind: () => DRAWN[Math.floor(random() * DRAWN.length)],
    ms: () => Math.min(Math.ceil(random() * maxLateMs), maxLateMs),
  };
}

export function listedFaults(faults: Fault[]): FaultSource {
  const byRing = new Map(faults.map((fault) => [fault.ring, fault]));
  return { kind: (ring) => byRing.get(ring)?.kind ?? "none", ms: (ring) => byRing.get(ring)!.ms };
}

export function checkFaults(faults: Fault[]): Fault[] {
  if (!Array.isArray(faults)) refuse("faults", "an array", faults);
  for (const [i, fault] of faults.entries()) {
    checkInteger(`faults[${i}].ring`, checkObject(`faults[${i}]`, fault).ring, 0);
    checkChoice(`faults[${i}].kind`, fault.kind, ["late", "early", "double", "stall"]);
    checkFinite(`faults[${i}].ms`, fault.ms, 0);
  }
  return faults;
}

/**
 * Makes a timeline's rings go wrong as a real host's do, and returns the list that records it.
 * Lateness holds up the whole timeline, so alarms still ring in order.
 */
export function injectFaults(timeline: Timeline, source: FaultSource, history: History): Struck[] {
  const struck: Struck[] = [];
  let rings = 0;
  timeline.interleaves = false;
  timeline.deliver = (alarm: FakeAlarm): boolean => {
    const { time, origin } = alarm;
    const ring = rings++;
    const kind = source.kind(ring);
    const ringAt = (at: number, sequel?: () => boolean): boolean => {
      timeline.reach(at);
      return history.ring(alarm, timeline.now, () => timeline.ringAt(at, alarm, sequel));
    };
    const isHostTimer = alarm.kind !== "alarm";
    if (kind === "none" || (isHostTimer && (kind === "early" || kind === "double"))) {
      return ringAt(time);
    }
    history.noteFault();
    const strike = (ms: number): number => {
      struck.push({ ring, kind, ms, origin, time: time > -Infinity ? time : timeline.now });
      return ms;
    };
    if (kind === "late") return ringAt(time + strike(source.ms(ring)));
    if (kind === "early") return ringAt(time - strike(source.ms(ring)));
    return ringAt(time, () => {
      if (kind === "stall") {
        timeline.reach(time + strike(source.ms(ring)));
        return false;
      }
      strike(0);
      return timeline.ring(alarm);
    });
  };
  return struck;
}
