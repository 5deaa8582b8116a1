import { HEAP_MB, isolate } from "../support/isolate.ts";
import { atLeast, atMost, figure, table } from "../support/report.ts";
import type * as cases from "./cases.ts";
import type { PeerName } from "./peers.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const ALL: PeerName[] = ["tickwheel", "host", "timer-wheel", "undici", "heap"];
/** The other two tick once a second, and so cannot fire short timers. */
const PRECISE: PeerName[] = ["tickwheel", "host", "heap"];

/** Each operation, with its floor against the host and its ceiling in clock reads. */
const OPERATIONS: [cases.Operation, number[], number?, number?][] = [
  ["schedule and stop", [0, 10_000, 1_000_000], 10, 2],
  ["churn", [10_000, 1_000_000], 10],
  ["reset", [10_000, 1_000_000], undefined, 2],
  ["reset at random", [1_000_000], undefined, 2],
];

async function each<T>(names: PeerName[], measure: (name: PeerName) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (const name of names) results.push(await measure(name));
  return results;
}

/** Like `each` for all peers, but the two that the targets compare take turns, and give medians. */
async function inRounds(
  rounds: number,
  measure: (name: PeerName) => Promise<cases.Cost>,
): Promise<cases.Cost[]> {
  const pairs: cases.Cost[][] = [];
  while (pairs.length < rounds) pairs.push(await each(ALL.slice(0, 2), measure));
  const median = (side: number): cases.Cost =>
    pairs.map((pair) => pair[side]).sort((a, b) => a.ns - b.ns)[rounds >> 1];
  return [median(0), median(1), ...await each(ALL.slice(2), measure)];
}

async function speed(delays: cases.Delays): Promise<void> {
  const row = table(
    `Nanoseconds, ${delays} delays`,
    "case",
    ...ALL,
    "host ÷ tickwheel",
    "clock reads",
  );
  const judge = (check: typeof atLeast, value: number, target?: number): string =>
    target && delays === "varied" ? check(value, target) : `${figure(value)}×`;

  for (const [operation, sizes, floor, ceiling] of OPERATIONS) {
    for (const pending of sizes) {
      const rounds = pending <= 10_000 ? 5 : delays === "varied" ? 3 : 1;
      const results = await inRounds(
        rounds,
        (name) => run("operation", name, operation, pending, delays),
      );
      const [ours, host] = results;
      row(
        `${operation}, ${figure(pending)} pending`,
        ...results.map(({ ns }) => ns),
        judge(atLeast, host.ns / ours.ns, floor),
        judge(atMost, ours.ns / ours.clockNs, ceiling),
      );
    }
  }
  const [ours, host, heap] = await each(PRECISE, (name) => run("scheduleAndFire", name, delays));
  row("schedule and fire 1,000,000", ours, host, "", "", heap, judge(atLeast, host / ours, 5), "");
  const lone = (await inRounds(3, (name) => run("oneAtATime", name, delays))).map(({ ns }) => ns);
  row("one timer at a time", ...lone, judge(atLeast, lone[1] / lone[0], 1 / 1.5), "");
}

export async function core(): Promise<void> {
  await speed("varied");
  await speed("equal");

  let row = table("Heap bytes for each of 1,000,000 pending timers", "delays", ...ALL);
  for (const delays of ["varied", "equal"] as const) {
    const [ours, ...others] = await each(ALL, (name) => run("bytesEach", name, delays, 1_000_000));
    row(delays, atMost(ours, 112, ""), ...others);
  }

  row = table("Lateness of 10,000 timers, in ms", "", "fired early", "p50", "p99");
  const [ours, host] = await each(["tickwheel", "host"], (name) => run("lateness", name));
  row("tickwheel", atMost(ours.early, 0, ""), ours.p50, atMost(ours.p99, host.p99 + 1, ""));
  row("host", host.early, host.p50, host.p99);

  row = table("Nanoseconds to schedule and stop, by uptime", "new", "30 days", "ratio");
  const fresh = await run("afterUptime", 0), old = await run("afterUptime", 30);
  row(fresh, old, atMost(old / fresh, 1.5));
}

export async function scale(): Promise<void> {
  let row = table(
    `Ten million timers in a ${HEAP_MB} MB heap`,
    "",
    "1,000,000",
    "10,000,000",
    "ratio",
  );
  const compare = async (name: string, most: number, measure: (n: number) => Promise<number>) => {
    const small = await measure(1_000_000), large = await measure(10_000_000);
    row(name, small, large, atMost(large / small, most));
  };
  await compare("bytes each", 1.02, (count) => run("bytesEach", "tickwheel", "varied", count));
  for (const [operation] of OPERATIONS) {
    await compare(
      `${operation}, ns`,
      2,
      // One short of the default `maxPending`, to leave room for the timer being measured.
      async (count) => (await run("operation", "tickwheel", operation, count - 1, "varied")).ns,
    );
  }
  const { pending, error, us } = await run("refusal");
  console.log(`\nWith ${figure(pending)} pending, the next got a ${error} in ${figure(us)} µs.`);

  row = table("1,000,000 timers of 60 s come due", "", "longest pause, ms", "last one late by, ms");
  const [ours, host] = await each(["tickwheel", "host"], (name) => run("longestPause", name));
  row("tickwheel", atMost(ours.pauseMs, Math.min(host.pauseMs, 10), ""), ours.lateMs);
  row("host", host.pauseMs, host.lateMs);
}
