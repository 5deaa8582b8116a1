// The words in which `explore` tells of a failure.

import { nameOf } from "../clock/origin.ts";
import { mayBeSlow, type StruckDelay } from "./delays.ts";
import type { Struck } from "./faults.ts";
import type { Event, History } from "./history.ts";
import type { Failure } from "./run.ts";
import { type Row, table } from "./table.ts";

/** The table shows this many faults of lateness, and as many delays: the last ones. */
const FAULTS_OF_A_KIND = 10;

/** As in "1 fault: the alarm for 3100 rang 61 ms late". */
export function summarize({ faults, delays }: Failure, numbersMatter: boolean): string {
  const parts = [...faults.map(describeFault), ...delays.map(describeDelay)];
  const count = `${parts.length} ${parts.length === 1 ? "fault" : "faults"}`;
  if (numbersMatter) parts.push("the numbers that random() gives under this seed matter");
  return `${count}: ${parts.join("; ") || "it fails on a perfect clock too"}`;
}

function describeFault({ kind, ms, time }: Struck): string {
  if (kind === "stall") return `the clock stalled for ${ms} ms after the alarm for ${time}`;
  return `the alarm for ${time} rang ${kind === "double" ? "twice" : `${ms} ms ${kind}`}`;
}

function describeDelay({ kind, setFor, ms }: StruckDelay): string {
  const timer = setFor > -Infinity ? `${nameOf(kind)}, due at ${round(setFor)},` : nameOf(kind);
  return `${timer} ${ms > 0 ? `was delayed by ${ms} ms` : "went behind others of that instant"}`;
}

/** The options that inject just this failure's faults, as source code. */
export function listOptions({ faults, delays }: Failure, reorder: boolean): string {
  const faultList = faults.map(({ ring, kind, ms }) =>
    `{ ring: ${ring}, kind: "${kind}", ms: ${ms} }`
  );
  const delayList = delays.map(({ timer, ms }) => `{ timer: ${timer}, ms: ${ms} }`);
  const options = `faults: [${faultList.join(", ")}]`;
  return reorder ? `${options}, reorder: true, delays: [${delayList.join(", ")}]` : options;
}

/** The whole message. `options` are those that replay the run, besides its seed. */
export function report(opening: string, seed: number, options: string, failure: Failure): string {
  const parts = [
    `${opening}Replay it with { seed: ${seed}, runs: 1, ${options} }`,
    describeCause(failure.cause),
    listFaults(failure),
    listEvents(failure.history),
  ];
  return parts.filter((part) => part !== "").join("\n");
}

/** What a test threw, in words. */
function describeCause(cause: unknown): string {
  const { message } = Object(cause);
  if (typeof message === "string") return message.trimEnd();
  if (typeof cause !== "object") return String(cause);
  try {
    return JSON.stringify(cause);
  } catch {
    return Object.prototype.toString.call(cause);
  }
}

function listFaults({ faults, delays, history }: Failure): string {
  const faultRows = faults.slice(-FAULTS_OF_A_KIND)
    .map((fault) => ({ what: describeFault(fault), origin: fault.origin }));
  const delayRows = delays.slice(-FAULTS_OF_A_KIND).map((delay) => {
    const isUnfired = mayBeSlow(delay) && history.isPutOff(delay.timer);
    const what = `${describeDelay(delay)}${isUnfired ? ", and had not fired" : ""}`;
    return { what, origin: delay.origin };
  });
  const rows = [...faultRows, ...delayRows];
  return table(heading("The faults", faults.length + delays.length - rows.length), rows);
}

function listEvents({ kept }: History): string {
  const rows: Row[] = [];
  for (const [i, event] of kept.entries()) {
    const skipped = i === 0 ? 0 : event.index - kept[i - 1].index - 1;
    if (skipped > 0) rows.push({ time: "…", what: `${skipped} more`, origin: {} });
    rows.push({
      time: `${round(event.time)} ms`,
      what: describeEvent(event),
      origin: event.origin,
    });
  }
  return table(heading("The order of events", kept[0]?.index ?? 0), rows);
}

function heading(title: string, earlier: number): string {
  return earlier > 0 ? `${title}, after ${earlier} earlier ones:` : `${title}:`;
}

/** As in "setTimeout, set at 0 for 50, delayed by 31 ms". */
function describeEvent({ time, kind, timer }: Event): string {
  const parts = [nameOf(kind)];
  if (!timer) return parts[0];
  const { setAt, setFor, delayMs, wasPutOff } = timer;
  const due = Math.max(setAt, setFor);
  const lateMs = round(time - due - delayMs);
  parts.push(`set at ${round(setAt)} for ${round(due)}`);
  if (delayMs > 0) parts.push(`delayed by ${round(delayMs)} ms`);
  else if (wasPutOff) parts.push("behind others");
  if (lateMs !== 0) parts.push(`${Math.abs(lateMs)} ms ${lateMs > 0 ? "late" : "early"}`);
  return parts.join(", ");
}

function round(ms: number): number {
  return Number(ms.toFixed(3));
}
