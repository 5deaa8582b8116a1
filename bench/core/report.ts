import { checkOutRelease } from "../../tools/checkout.ts";
import { HEAP_MB, isolate } from "../support/isolate.ts";
import { figure, inRounds, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";
import { drawChart } from "./chart.ts";
import type { Operation, Subject } from "./steady.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const NAMES = [
  "coarse",
  "exact",
  "host",
  "timer-wheel",
  "undici",
  "heap",
  "with snapshot",
  "release",
] as const;
const OPERATIONS: Operation[] = ["schedule and stop", "churn", "reset"];

type Name = typeof NAMES[number];
/** A peer that has `lost` timers has no figure. */
type Measure = (subject: Subject) => Promise<{ ns: number; clockNs?: number; lost?: boolean }>;

async function subjects(): Promise<(name: Name) => Subject> {
  const release = await checkOutRelease();
  return (name) => name === "release" ? `file://${release}/mod.ts` : name;
}

/** Prints the head of a table of all peers, and returns the function that measures a row. */
function comparison(title: string, subject: (name: Name) => Subject) {
  const ratios = ["host ÷ coarse", "best peer ÷ coarse", "release ÷ exact", "exact ÷ clock read"];
  const row = table(title, "case", ...NAMES, ...ratios);
  return async (name: string, measure: Measure, rounds = 3) => {
    const costs = await inRounds(rounds, NAMES, (peer) => measure(subject(peer)));
    const { coarse, exact, undici, "timer-wheel": polled } = costs;
    row(
      name,
      ...NAMES.map((peer) => costs[peer].lost ? "fires too few" : costs[peer].ns),
      times(costs.host, coarse),
      times(undici.ns < polled.ns || polled.lost ? undici : polled, coarse),
      times(costs.release, exact),
      exact.clockNs ? times(exact, { ns: exact.clockNs }) : "",
    );
    return costs;
  };
}

export async function core({ chart }: { chart: boolean }): Promise<void> {
  const compare = comparison("Nanoseconds in a steady state", await subjects());
  for (const pending of [10_000, 1_000_000]) {
    for (const operation of OPERATIONS) {
      const name = `${operation}, ${figure(pending)} pending`;
      const costs = await compare(name, (subject) => run("operation", subject, operation, pending));
      if (chart && operation === "churn" && pending === 10_000) await drawChart(costs);
    }
  }
}

export async function life(): Promise<void> {
  const subject = await subjects(), compare = comparison("Nanoseconds for a timer's life", subject);
  await compare("live and fire, CPU time", (subject) => run("liveAndFire", subject), 1);
  await compare("one timer at a time", (subject) => run("oneAtATime", subject));

  const bytes: number[] = [];
  for (const name of NAMES) bytes.push(await run("bytesEach", subject(name), 1_000_000));
  table("Heap bytes for each of 1,000,000 pending timers", ...NAMES)(...bytes);
}

export async function punctuality(): Promise<void> {
  const columns = ["fired early", "p50", "p99", "longest pause"];
  const row = table("Lateness of 10,000 timers, and pauses with 1,000,000, in ms", "", ...columns);
  for (const name of ["coarse", "exact", "host"] as const) {
    const { early, p50, p99 } = await run("lateness", name), pauses: number[] = [];
    while (pauses.length < 3) pauses.push(await run("longestPauseMs", name));
    row(name, early, p50, p99, pauses.sort((a, b) => a - b).map(figure).join(", "));
  }
}

export async function scale(): Promise<void> {
  const sizes = [10_000, 1_000_000, 9_999_999]; // one short of `maxPending`, for the timer measured
  const row = table(`An exact wheel in a ${HEAP_MB} MB heap, in ns`, "", ...sizes.map(figure));
  for (const operation of [...OPERATIONS, "reset at random" as const]) {
    const costs: number[] = [];
    for (const size of sizes) costs.push((await run("operation", "exact", operation, size)).ns);
    row(operation, ...costs);
  }
  const { pending, error, us } = await run("refusal");
  console.log(`\nWith ${figure(pending)} pending, the next got a ${error} in ${figure(us)} µs.`);
  const ratio = times(await run("afterUptime", 30), await run("afterUptime", 0));
  console.log(`After 30 days of uptime, to schedule and stop takes ${ratio} as long.`);
}
