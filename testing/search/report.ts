// The words and the tables in which a search tells of a failure.

import { isOfDependency, nameOf, type Origin, tellingFramesOf } from "../clock/origin.ts";
import type { RunEvent, Struck } from "./history.ts";
import type { Failure } from "./run.ts";

/** What a failure is owed to. With `"state"`, the same run did not have the same outcome twice. */
export type Verdict = "faults" | "faults and chance" | "state";

const FAULTS_IN_A_SUMMARY = 20;
/** The table shows this many slow waits, and as many other faults: the last ones. */
const FAULTS_OF_A_KIND = 10;
/** A mock's timers all have one line, so its callers are what tells them apart. */
const LINES_PER_ROW = 3;

/** As in "1 fault: the alarm for 3100 rang 61 ms late". */
export function summarize({ faults, start }: Failure, verdict: Verdict): string {
  if (verdict === "state") {
    return "The test keeps state between runs, or has chance of its own: the same faults gave " +
      "another outcome the second time, so this first failure is not shrunk";
  }
  const count = `${faults.length} ${faults.length === 1 ? "fault" : "faults"}`;
  const parts = faults.slice(0, FAULTS_IN_A_SUMMARY).map((fault) => describeFault(fault, start));
  if (parts.length < faults.length) parts.push("and more");
  if (verdict === "faults and chance") {
    parts.push("the numbers that random() gives under this seed matter");
  }
  return `${count}: ${parts.join("; ") || "it fails on a perfect clock too"}`;
}

/** The whole message. `optionsOf` gives the options that replay a run, as source code. */
export function report(
  opening: string,
  optionsOf: (failure: Failure) => string,
  failure: Failure,
  first?: Failure,
): string {
  const tables = [tableOfFaults(failure), tableOfEvents(failure)]
    .filter(({ rows }) => rows.length > 0);
  const folder = commonFolder(tables.flatMap(({ rows }) => rows).flatMap(({ sources }) => sources));
  return [
    `${opening}Replay it with { ${optionsOf(failure)} }`,
    describeCause(failure.cause),
    first && "If that replay passes in a new process, the test keeps state between runs. " +
      `Then replay its first failure with { ${optionsOf(first)} }`,
    folder && `Short paths are in ${folder}`,
    ...tables.map((table) => layOut(table, folder)),
  ].filter(Boolean).join("\n");
}

/** What a test threw, in words. */
export function describeCause(cause: unknown): string {
  const { message } = Object(cause);
  if (typeof message === "string") return message.trimEnd();
  if (typeof cause !== "object") return String(cause);
  try {
    return JSON.stringify(cause);
  } catch {
    return Object.prototype.toString.call(cause);
  }
}

/** Here and below, times count from the start of the run. */
function describeFault({ kind, size, target }: Struck, start: number): string {
  const time = round(target.time - start);
  const ring = `the ${target.kind} for ${time}`;
  switch (kind) {
    case "slow": {
      const wait = time > -Infinity
        ? `${nameOf(target.kind)}, due at ${time},`
        : nameOf(target.kind);
      return `${wait} ${
        size > 0 ? `was delayed by ${size} ms` : "went behind others of that instant"
      }`;
    }
    case "microtasks":
      return `${target.kind}, at ${time}, took ${size} more microtask${size === 1 ? "" : "s"}`;
    case "late":
    case "early":
      return `${ring} rang ${size} ms ${kind}`;
    case "double":
      return `${ring} rang twice`;
    case "stall":
      return `the clock stalled for ${size} ms after ${ring}`;
    case "creep":
      return `${size} ms passed before a reading of the clock at ${time}`;
    case "forward":
    case "back":
      return `the wall clock jumped ${kind} by ${size} ms before ${ring}`;
  }
}

/** As in "setTimeout, set at 0 for 50, delayed by 31 ms". */
function describeEvent({ time, kind, timer }: RunEvent, start: number): string {
  const parts = [nameOf(kind)];
  if (!timer) return parts[0];
  const { setAt, setFor, delayMs, wasPostponed } = timer;
  const due = Math.max(setAt, setFor);
  const lateMs = round(time - due - delayMs);
  parts.push(`set at ${round(setAt - start)} for ${round(due - start)}`);
  if (delayMs > 0) parts.push(`delayed by ${round(delayMs)} ms`);
  else if (wasPostponed) parts.push("behind others");
  if (lateMs !== 0) parts.push(`${Math.abs(lateMs)} ms ${lateMs > 0 ? "late" : "early"}`);
  return parts.join(", ");
}

function round(ms: number): number {
  return Number(ms.toFixed(3));
}

interface Table {
  title: string;
  /** How many rows before the first are left out. */
  earlier: number;
  rows: { time?: string; what: string; sources: SourceLine[] }[];
}

interface SourceLine {
  name: string | undefined;
  file: string;
  line: string;
  isUsers: boolean;
}

function tableOfFaults({ faults, start }: Failure): Table {
  const shown = [false, true].flatMap((isSlow) =>
    faults.filter(({ kind }) => (kind === "slow") === isSlow).slice(-FAULTS_OF_A_KIND)
  );
  const rows = shown.map((fault) => {
    const isUnfired = fault.isWaiting && fault.target.kind !== "alarm";
    const what = `${describeFault(fault, start)}${isUnfired ? ", and had not fired" : ""}`;
    return { what, sources: sourcesOf(fault.target.origin) };
  });
  return { title: "The faults", earlier: faults.length - rows.length, rows };
}

function tableOfEvents({ events, start }: Failure): Table {
  const rows: Table["rows"] = [];
  for (const [i, event] of events.entries()) {
    const skipped = i === 0 ? 0 : event.index - events[i - 1].index - 1;
    if (skipped > 0) rows.push({ time: "…", what: `${skipped} more`, sources: [] });
    rows.push({
      time: `${round(event.time - start)} ms`,
      what: describeEvent(event, start),
      sources: sourcesOf(event.origin),
    });
  }
  return { title: "The order of events", earlier: events[0]?.index ?? 0, rows };
}

/** A frame's name, file and line: `at name (file:1:2)`, `at file:1:2` or `name@file:1:2`. */
const FRAME = /^(?:at (?:async )?)?(?:(.*?)(?: \((?=.*\)$)|@(?=\w+:)))?(.*?):(\d+):\d+\)?$/;

/** The innermost lines, each once. Of two frames on one line, the outer has the name. */
function sourcesOf(origin: Origin): SourceLine[] {
  const sources = new Map<string, SourceLine>();
  for (const frame of tellingFramesOf(origin)) {
    const match = frame.match(FRAME);
    if (!match) continue;
    const [, name, file, line] = match;
    const key = `${file}:${line}`;
    const isUsers = !isOfDependency(frame);
    sources.set(key, { name: name ?? sources.get(key)?.name, file, line, isUsers });
  }
  return [...sources.values()].slice(0, LINES_PER_ROW);
}

/** The folder that has all the user's files. It is empty if they share no more than a root. */
function commonFolder(sources: SourceLine[]): string {
  const files = sources.filter(({ isUsers }) => isUsers).map(({ file }) => file);
  let folder = files[0]?.replace(/[^/\\]*$/, "") ?? "";
  while (!files.every((file) => file.startsWith(folder))) {
    folder = folder.replace(/[^/\\]*[/\\]$/, "");
  }
  return /^(\w+:)?[/\\]*$/.test(folder) ? "" : folder;
}

function layOut({ title, earlier, rows }: Table, folder: string): string {
  const timeWidth = Math.max(...rows.map(({ time = "" }) => time.length));
  const whatWidth = Math.max(...rows.map(({ what }) => what.length));
  const lines = rows.map(({ time, what, sources }) => {
    const when = time === undefined ? "" : `${time.padStart(timeWidth)}  `;
    const where = sources.map(({ name, file, line, isUsers }) => {
      const source = `${isUsers ? file.slice(folder.length) : file}:${line}`;
      return name ? `${name} (${source})` : source;
    });
    return `  ${when}${what.padEnd(whatWidth)}  ${where.join(" < ")}`.trimEnd();
  });
  const heading = earlier > 0 ? `${title}, after ${earlier} earlier ones:` : `${title}:`;
  return [heading, ...lines].join("\n");
}
