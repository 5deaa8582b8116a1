// The words in which `explore` tells of a failure.

import { nameOf, type Origin, userFramesOf } from "../clock/origin.ts";
import type { StruckDelay } from "./delays.ts";
import type { Struck } from "./faults.ts";
import type { Event, History } from "./history.ts";
import type { Failure } from "./run.ts";

/** A mock's timers all have one line, so its callers are what tells them apart. */
const LINES_PER_EVENT = 3;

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

/** A table of what happened, with the user's lines. It is empty if nothing did. */
export function narrate({ latest, earlier }: History): string {
  if (latest.length === 0) return "";
  const places = latest.map(({ origin }) => placesOf(origin));
  const folder = commonFolder(places.flat().map(({ file }) => file));
  const rows = latest.map((event, i) => ({
    time: `${round(event.time)} ms`,
    what: describeEvent(event),
    where: places[i].map(({ name, file, line }) => {
      const place = `${file.slice(folder.length)}:${line}`;
      return name ? `${name} (${place})` : place;
    }).join(" < "),
  }));
  const timeWidth = Math.max(...rows.map(({ time }) => time.length));
  const whatWidth = Math.max(...rows.map(({ what }) => what.length));
  return [
    `The order of events${earlier > 0 ? `, after ${earlier} earlier ones` : ""}:`,
    ...rows.map(({ time, what, where }) =>
      `  ${time.padStart(timeWidth)}  ${what.padEnd(whatWidth)}  ${where}`.trimEnd()
    ),
  ].join("\n");
}

/** As in "setTimeout, set at 0 for 50, delayed by 31 ms". */
function describeEvent({ time, kind, timer }: Event): string {
  const parts = [nameOf(kind)];
  if (!timer) return parts[0];
  const { setAt, setFor, delayMs } = timer;
  const due = Math.max(setAt, setFor);
  const lateMs = round(time - due - delayMs);
  parts.push(`set at ${round(setAt)} for ${round(due)}`);
  if (delayMs > 0) parts.push(`delayed by ${round(delayMs)} ms`);
  if (lateMs !== 0) parts.push(`${Math.abs(lateMs)} ms ${lateMs > 0 ? "late" : "early"}`);
  return parts.join(", ");
}

interface Place {
  name: string | undefined;
  file: string;
  line: string;
}

/** The innermost of the user's lines, each once. Of two frames on one line, the outer has the name. */
function placesOf(origin: Origin): Place[] {
  const places = new Map<string, Place>();
  for (const frame of userFramesOf(origin)) {
    const match = frame.match(/^(?:at (?:async )?)?(?:(.*?)(?: \(|@(?=\w+:)))?(.*?):(\d+):\d+\)?$/);
    if (!match) continue;
    const [, name, file, line] = match;
    const key = `${file}:${line}`;
    places.set(key, { name: name ?? places.get(key)?.name, file, line });
  }
  return [...places.values()].slice(0, LINES_PER_EVENT);
}

function commonFolder(files: string[]): string {
  let folder = files[0]?.replace(/[^/\\]*$/, "") ?? "";
  while (!files.every((file) => file.startsWith(folder))) {
    folder = folder.replace(/[^/\\]*[/\\]$/, "");
  }
  return folder;
}

function round(ms: number): number {
  return Number(ms.toFixed(3));
}
