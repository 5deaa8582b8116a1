import type { WheelOptions } from "@tickwheel/tickwheel";
import { checkOutRelease } from "../../tools/checkout.ts";
import { HEAP_MB, isolate } from "../support/isolate.ts";
import { figure, inRounds, sideBySide, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";
import { drawChart } from "./chart.ts";
import type { Operation, Subject } from "./steady.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const PEERS = [
  "coarse",
  "exact",
  "with snapshot",
  "host",
  "timer-wheel",
  "undici",
  "heap",
] as const;
const OPERATIONS: Operation[] = ["schedule and stop", "churn", "reset"];

/** A peer that has `lost` timers has no figure. */
type Cost = { ns: number; clockNs?: number; lost?: boolean };

async function releaseUrl(): Promise<string> {
  return `file://${await checkOutRelease()}/mod.ts`;
}

/** The median cost of each subject over five rounds. */
function costsOf<Name extends string>(
  method: typeof inRounds,
  subjects: Record<Name, Subject>,
  measure: (subject: Subject) => Promise<Cost>,
): Promise<Record<Name, Cost>> {
  return method(5, Object.keys(subjects) as Name[], (name) => measure(subjects[name]));
}

function cells(costs: Record<string, Cost>): (string | number)[] {
  return Object.values(costs).map(({ ns, lost }) => lost ? "fires too few" : ns);
}

/** Prints the head of a table of all peers, and returns the function that measures a row. */
async function comparison(title: string) {
  const from = await releaseUrl();
  const wheels = {
    "coarse": "coarse",
    "release, coarse": { from, coarse: true },
    "exact": "exact",
    "release, exact": { from },
  } satisfies Record<string, Subject>;
  const names = [...PEERS, "release, coarse", "release, exact"] as const;
  const ratios = [
    "best peer ÷ coarse",
    "release ÷ coarse",
    "release ÷ exact",
    "exact ÷ clock read",
  ];
  const row = table(title, "case", ...names, ...ratios);
  return async (name: string, measure: (subject: Subject) => Promise<Cost>) => {
    // The wheels differ by a few per cent, so they take turns. The peers differ by multiples.
    const costs = {} as Record<typeof names[number], Cost>;
    for (const peer of PEERS) if (!(peer in wheels)) costs[peer] = await measure(peer);
    Object.assign(costs, await costsOf(sideBySide, wheels, measure));
    const { coarse, exact, host, undici, heap, "timer-wheel": polled } = costs;
    const [best] = [host, undici, heap, polled].filter(({ lost }) => !lost)
      .sort((a, b) => a.ns - b.ns);
    row(
      name,
      ...names.map((subject) => costs[subject].ns),
      times(best, coarse),
      times(costs["release, coarse"], coarse),
      times(costs["release, exact"], exact),
      exact.clockNs ? times(exact, { ns: exact.clockNs }) : "",
    );
    return costs;
  };
}

export async function core({ chart }: { chart: boolean }): Promise<void> {
  const compare = await comparison("Nanoseconds in a steady state");
  for (const pending of [10_000, 1_000_000]) {
    for (const operation of OPERATIONS) {
      const name = `${operation}, ${figure(pending)} pending`;
      const costs = await compare(name, (subject) => run("operation", subject, operation, pending));
      if (chart && operation === "churn" && pending === 10_000) await drawChart(costs);
    }
  }
  const bytes: number[] = [];
  for (const name of PEERS) bytes.push(await run("bytesEach", name, 1_000_000));
  table("Heap bytes for each of 1,000,000 pending timers", ...PEERS)(...bytes);
}

export async function life(): Promise<void> {
  const from = await releaseUrl(), title = "Nanoseconds of CPU time for a timer's whole life";
  const row = table(
    title,
    "case",
    "today",
    "release",
    "undici",
    "release ÷ today",
    "undici ÷ today",
  );
  const cases: [name: string, options: WheelOptions, shortMs?: number][] = [
    ["coarse, 250 ms tick", { coarse: true, tickMs: 250 }],
    ["coarse", { coarse: true }],
    ["coarse, one in a hundred set to 30 ms", { coarse: true }, 30],
    ["exact", {}],
  ];
  for (const [name, options, shortMs] of cases) {
    const subjects = { today: options, release: { ...options, from }, undici: "undici" as const };
    const costs = await costsOf(sideBySide, subjects, (one) => run("liveAndFire", one, shortMs));
    const { today, release, undici } = costs;
    row(name, ...cells(costs), times(release, today), times(undici, today));
  }
  const others = ["with snapshot", "host", "timer-wheel", "heap"] as const;
  const costs = await inRounds(1, others, (name) => run("liveAndFire", name));
  table("The same for the other peers", ...Object.keys(costs))(...cells(costs));
}

export async function lone(): Promise<void> {
  const subjects = {
    "coarse, linger": { coarse: true, linger: true },
    "exact, linger": { linger: true },
    coarse: "coarse",
    exact: "exact",
    host: "host",
    undici: "undici",
    heap: "heap",
  } satisfies Record<string, Subject>;
  const ratios = ["host ÷ coarse, linger", "host ÷ exact, linger"];
  const row = table("Nanoseconds for one timer at a time", "", ...Object.keys(subjects), ...ratios);
  const cases = { "across turns": "oneAtATime", "around microtasks": "aroundMicrotasks" } as const;
  for (const [name, measure] of Object.entries(cases)) {
    const costs = await costsOf(inRounds, subjects, (subject) => run(measure, subject));
    const { host, "coarse, linger": coarse, "exact, linger": exact } = costs;
    row(name, ...cells(costs), times(host, coarse), times(host, exact));
  }
}

export async function punctuality(): Promise<void> {
  const columns = ["fired early", "p50", "p99", "longest pause"];
  const row = table("Lateness of 10,000 timers, and pauses with 1,000,000, in ms", "", ...columns);
  const from = await releaseUrl();
  const subjects: Record<string, Subject> = {
    "coarse": "coarse",
    "exact": "exact",
    "host": "host",
    "release, coarse": { from, coarse: true },
    "release, exact": { from },
  };
  for (const [name, subject] of Object.entries(subjects)) {
    const { early, p50, p99 } = await run("lateness", subject), pauses: number[] = [];
    while (pauses.length < 3) pauses.push(await run("longestPauseMs", subject));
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
