import { isolate } from "../support/isolate.ts";
import { atLeast, atMost, table } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const ANY = "`AbortSignal.any` over `AbortSignal.timeout`";

const CASES: [string, string, number, (side: cases.Side) => Promise<number>][] = [
  ["`deadline`, 10,000 other timers", ANY, 10, (side) => run("deadlineNs", side, 10_000)],
  ["`deadline`, empty wheel", "the same", 1, (side) => run("deadlineNs", side, 0)],
  [
    "`timeoutSignal`, then `stop`",
    "`AbortController`, host timer",
    3,
    (side) => run("timeoutSignalNs", side),
  ],
  ["a debounced call", "`clearTimeout`, `setTimeout`", 10, (side) => run("debounceNs", side)],
  ["100,000 fake timers over 1 s", "sinon's `tick`", 10, (side) => run("fakeTimersNs", side, 1000)],
  ["100,000 fake timers over 60 s", "the same", 10, (side) => run("fakeTimersNs", side, 60_000)],
  ["10,000 awaited fake delays", "sinon's `tickAsync`", 1, (side) => run("awaitedDelaysNs", side)],
];

export async function promises(): Promise<void> {
  const row = table(
    "Promises, signals and the kit, in ns",
    "case",
    "peer",
    "tickwheel",
    "theirs",
    "ratio",
  );
  for (const [name, peer, target, measure] of CASES) {
    const ours = await measure("tickwheel"), theirs = await measure("peer");
    row(name, peer, ours, theirs, atLeast(theirs / ours, target));
  }
  table("MB kept after 300,000 settled deadlines", "tickwheel", ANY)(
    atMost(await run("deadlineMbKept", "tickwheel"), 1, ""),
    await run("deadlineMbKept", "peer"),
  );
}
