// Lays out the rows of a report, each with the user's lines.

import { type Origin, userFramesOf } from "../clock/origin.ts";

/** A mock's timers all have one line, so its callers are what tells them apart. */
const LINES_PER_ROW = 3;

export interface Row {
  time?: string;
  what: string;
  origin: Origin;
}

/** It is empty if there are no rows. */
export function table(heading: string, rows: Row[]): string {
  if (rows.length === 0) return "";
  const places = rows.map(({ origin }) => placesOf(origin));
  const folder = commonFolder(places.flat().map(({ file }) => file));
  const timeWidth = Math.max(...rows.map(({ time = "" }) => time.length));
  const whatWidth = Math.max(...rows.map(({ what }) => what.length));
  const lines = rows.map(({ time, what }, i) => {
    const when = time === undefined ? "" : `${time.padStart(timeWidth)}  `;
    const where = places[i].map(({ name, file, line }) => {
      const place = `${file.slice(folder.length)}:${line}`;
      return name ? `${name} (${place})` : place;
    });
    return `  ${when}${what.padEnd(whatWidth)}  ${where.join(" < ")}`.trimEnd();
  });
  return [heading, ...lines].join("\n");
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
  return [...places.values()].slice(0, LINES_PER_ROW);
}

function commonFolder(files: string[]): string {
  let folder = files[0]?.replace(/[^/\\]*$/, "") ?? "";
  while (!files.every((file) => file.startsWith(folder))) {
    folder = folder.replace(/[^/\\]*[/\\]$/, "");
  }
  return folder;
}
