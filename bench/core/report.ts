import { checkOutRelease } from "../../tools/checkout.ts";
import { HEAP_MB, isolate } from "../support/isolate.ts";
import { figure, inRounds, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";
import { drawChart } from "./chart.ts";
import type { PeerName } from "./peers.ts";
import type { Operation, Subject } from "./steady.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const NAMES = ["coarse", "exact", "host", "timer-wheel", "undici", "heap"] as const;
const OURS = ["exact", "with snapshot", "release"] as const;
const OPERATIONS: Operation[] = ["schedule and stop", "churn", "reset"];

export async function core({ chart }: { chart: boolean }): Promise<void> {
  const release = await checkOutRelease();
  const subject = (name: PeerName | "release"): Subject =>
    name === "release" ? `file://${release}/mod.ts` : name;

  const ratios = ["host ÷ coarse", "best peer ÷ coarse", "release ÷ exact", "exact ÷ clock read"];
  const all = [...new Set([...NAMES, ...OURS])];
  let row = table("Nanoseconds in a steady state", "case", ...all, ...ratios);
  const compare = async (
    name: string,
    measure: (subject: Subject) => Promise<{ ns: number; clockNs?: number }>,
    rounds = 3,
  ) => {
    const costs = await inRounds(rounds, all, (peer) => measure(subject(peer)));
    const { coarse, exact, undici, "timer-wheel": polled } = costs;
    row(
      name,
      ...all.map((peer) => costs[peer].ns),
      times(costs.host, coarse),
      times(undici.ns < polled.ns ? undici : polled, coarse),
      times(costs.release, exact),
      exact.clockNs ? times(exact, { ns: exact.clockNs }) : "",
    );
    return costs;
  };
  for (const pending of [10_000, 1_000_000]) {
    for (const operation of OPERATIONS) {
      const name = `${operation}, ${figure(pending)} pending`;
      const costs = await compare(name, (subject) => run("operation", subject, operation, pending));
      if (chart && operation === "churn" && pending === 10_000) await drawChart(costs);
    }
  }
  await compare("live and fire, CPU time", (subject) => run("liveAndFire", subject), 1);
  await compare("one timer at a time", (subject) => run("oneAtATime", subject));

  row = table("Heap bytes for each of 1,000,000 pending timers", ...all);
  const bytes: number[] = [];
  for (const name of all) bytes.push(await run("bytesEach", subject(name), 1_000_000));
  row(...bytes);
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
