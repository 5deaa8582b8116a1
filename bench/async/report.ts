import { command } from "../../tools/runtimes.ts";
import type * as core from "../core/cases.ts";
import { isolate } from "../support/isolate.ts";
import { inRounds, sideBySide, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));
const runCore = isolate<typeof core>(import.meta.resolve("../core/cases.ts"));

const LOOK_FOR_FAKES = "Date === seam.date";
const ANY = "`AbortSignal.any` over `AbortSignal.timeout`";

type Case = [name: string, peer: string, measure: (side: cases.Side) => Promise<number>];

async function compare(title: string, rounds: number, rows: Case[]): Promise<void> {
  const row = table(title, "case", "peer", "tickwheel", "theirs", "ratio");
  for (const [name, peer, measure] of rows) {
    const sides = ["tickwheel", "peer"] as const;
    const costs = await inRounds(rounds, sides, async (side) => ({ ns: await measure(side) }));
    row(name, peer, costs.tickwheel.ns, costs.peer.ns, times(costs.peer, costs.tickwheel));
  }
}

export async function promises(): Promise<void> {
  await compare("Promises and signals, in ns", 3, [
    ["`deadline`, 10,000 other timers", ANY, (side) => run("deadlineNs", side, 10_000)],
    ["`deadline`, empty wheel", "the same", (side) => run("deadlineNs", side, 0)],
    [
      "`timeoutSignal`, then `stop`",
      "`AbortController`, host timer",
      (side) => run("timeoutSignalNs", side),
    ],
    ["a debounced call", "`clearTimeout`, `setTimeout`", (side) => run("debounceNs", side)],
  ]);
  table("MB kept after 300,000 settled deadlines", "tickwheel", ANY)(
    await run("deadlineMbKept", "tickwheel"),
    await run("deadlineMbKept", "peer"),
  );
}

export async function kit(): Promise<void> {
  await compare("The test kit, in ns for each timer", 3, [
    ["100,000 on a wheel", "sinon's `tick`", (side) => run("fakeTimersNs", side, 60_000)],
    [
      "100,000 on installed `setTimeout`",
      "the same",
      (side) => run("installedTimersNs", side, true),
    ],
    ["those with `stacks: false`", "the same", (side) => run("installedTimersNs", side, false)],
    ["10,000 awaited delays", "sinon's `tickAsync`", (side) => run("awaitedDelaysNs", side)],
  ]);

  // Two copies of the core, one of them with its look for fake timers cut out.
  const dir = await Deno.makeTempDir();
  const sides = ["with", "without"] as const;
  for (const side of sides) {
    await command(["sh", "-c", 'mkdir "$0" && cp -r *.ts internal "$0"', `${dir}/${side}`]);
  }
  const seam = `${dir}/without/internal/host/seam.ts`;
  const source = await Deno.readTextFile(seam);
  if (!source.includes(LOOK_FOR_FAKES)) throw new Error(`${seam} has no ${LOOK_FOR_FAKES}`);
  await Deno.writeTextFile(seam, source.replaceAll(LOOK_FOR_FAKES, "true"));
  const costs = await sideBySide(
    7,
    sides,
    (side) =>
      runCore("operation", { from: `file://${dir}/${side}/mod.ts` }, "schedule and stop", 10_000),
  );
  await Deno.remove(dir, { recursive: true });
  table(
    "Schedule and stop on real time, by whether it looks for fake timers, in ns",
    ...sides,
    "ratio",
  )(
    costs.with.ns,
    costs.without.ns,
    times(costs.with, costs.without),
  );
}
