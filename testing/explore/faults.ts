import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkObject,
  refuse,
} from "../../internal/helpers/check.ts";
import { randomNumbers } from "../clock/random.ts";
import type { FakeAlarm, Timeline } from "../clock/timeline.ts";

/** One thing that goes wrong in a run of {@linkcode explore}. */
export interface Fault {
  /** Which of the run's rings it strikes, from 0. */
  ring: number;
  /** The ring is late, early or double, or the clock stalls after it. */
  kind: "late" | "early" | "double" | "stall";
  /** By how much. It is 0 for a double ring. */
  ms: number;
}

/** A fault that has struck, with the time for which its alarm was set. */
export interface Struck extends Fault {
  time: number;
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
export function injectFaults(timeline: Timeline, source: FaultSource): Struck[] {
  const struck: Struck[] = [];
  let rings = 0;
  timeline.interleaves = false;
  timeline.deliver = (alarm: FakeAlarm): boolean => {
    const { time } = alarm, ring = rings++, kind = source.kind(ring);
    const hostTimer = alarm.kind !== "alarm";
    if (kind === "none" || (hostTimer && (kind === "early" || kind === "double"))) {
      return timeline.ringAt(time, alarm);
    }
    const strike = (ms: number): number => {
      struck.push({ ring, kind, ms, time: time > -Infinity ? time : timeline.now });
      return ms;
    };
    if (kind === "late") return timeline.ringAt(time + strike(source.ms(ring)), alarm);
    if (kind === "early") return timeline.ringAt(time - strike(source.ms(ring)), alarm);
    return timeline.ringAt(time, alarm, () => {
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

/** As in "1 fault: the alarm for 3100 rang 61 ms late". */
export function describeFaults(faults: Struck[]): string {
  const lines = faults.map(({ kind, ms, time }) =>
    kind === "stall"
      ? `the clock stalled for ${ms} ms after the alarm for ${time}`
      : `the alarm for ${time} rang ${kind === "double" ? "twice" : `${ms} ms ${kind}`}`
  );
  const count = `${faults.length} ${faults.length === 1 ? "fault" : "faults"}`;
  return `${count}: ${lines.join("; ") || "it fails on a perfect clock too"}`;
}
