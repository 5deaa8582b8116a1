import { RACES } from "../../examples/races/mod.ts";
import { isolate } from "../support/isolate.ts";
import { table } from "../support/report.ts";
import * as cases from "./cases.ts";

const run = isolate<Pick<typeof cases, "firstFailure">>(import.meta.resolve("./cases.ts"));

export async function races(): Promise<void> {
  const row = table(
    `To the first failure: \`simulate\` and fast-check's \`scheduler\`, from ${cases.SEARCHES} seeds each`,
    "race",
    "mean runs",
    "theirs",
    "most runs",
    "theirs",
    "mean ms",
    "theirs",
    "ms with shrinking",
    "theirs",
  );
  for (const race of Object.keys(RACES)) {
    const ours = await run("firstFailure", "simulate", race);
    const theirs = await run("firstFailure", "fast-check", race);
    const keys = ["runs", "mostRuns", "ms", "wholeMs"] as const;
    row(race, ...keys.flatMap((key) => [ours[key], theirs[key]]));
  }
}
