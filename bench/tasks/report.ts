import { isolate } from "../support/isolate.ts";
import { figure, table } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

export async function tasks(): Promise<void> {
  const row = table("Tasks, in ns for each", "case", "10,000", "1,000,000", "ratio");
  const cases = {
    churnNs: "schedule one, cancel the oldest",
    backlogNs: "drain one key's backlog",
  };
  for (const name of ["churnNs", "backlogNs"] as const) {
    const small = await run(name, 10_000), large = await run(name, 1_000_000);
    row(cases[name], small, large, `${figure(large / small)}×`);
  }
}
