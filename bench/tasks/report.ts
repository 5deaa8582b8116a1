import { checkOutRelease, RELEASES } from "../../tools/checkout.ts";
import { isolate } from "../support/isolate.ts";
import { inRounds, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const ROWS = [
  { title: "schedule one, cancel the oldest", name: "churnNs", count: 10_000, rounds: 3 },
  { title: "schedule one, cancel the oldest", name: "churnNs", count: 1_000_000, rounds: 1 },
  { title: "a job from one key's backlog", name: "backlogNs", count: 10_000, rounds: 5 },
  { title: "a job from one key's backlog", name: "backlogNs", count: 1_000_000, rounds: 1 },
  { title: "schedule and run, on the real clock", name: "wholeLifeNs", count: 10_000, rounds: 3 },
] as const;

export async function tasks(): Promise<void> {
  const roots: Record<string, string> = { today: import.meta.resolve("../../") };
  for (const release of RELEASES) roots[release] = `file://${await checkOutRelease(release)}/`;
  const versions = Object.keys(roots);
  const ratios = RELEASES.map((release) => `${release} ÷ today`);
  const row = table("Tasks, in ns for each", "case", "tasks", ...versions, ...ratios);
  for (const { title, name, count, rounds } of ROWS) {
    const costs = await inRounds(rounds, versions, async (version) => ({
      ns: await run(name, roots[version], count),
    }));
    row(
      title,
      count,
      ...versions.map((version) => costs[version].ns),
      ...RELEASES.map((release) => times(costs[release], costs.today)),
    );
  }
}
