import { isolate } from "../support/isolate.ts";
import { percentile } from "../support/measure.ts";
import { atLeast, figure, table } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const ROUNDS = 5;
/** Each form, with the share of its throughput that `withTimeout` must reach. */
const FORMS: [cases.Form, number?][] = [
  ["withTimeout"],
  ["bare", 0.9],
  ["setTimeout", 1],
  ["AbortSignal.timeout", 1],
  ["setTimeout and request.signal"],
];

export async function http(): Promise<void> {
  if (
    !await new Deno.Command("sh", { args: ["-c", "command -v wrk"] }).output().then((o) =>
      o.success
    )
  ) {
    return console.log("\nThe http section was not run: it needs wrk (apt-get install wrk).");
  }
  await compare("turn");
  await compare("microtask");
}

async function compare(wait: cases.Wait): Promise<void> {
  const loads: cases.Load[][] = FORMS.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, [form]] of FORMS.entries()) loads[i].push(await run("underLoad", form, wait));
  }
  const median = (i: number, field: keyof cases.Load): number =>
    percentile(loads[i].map((load) => load[field]), 50);

  const columns = [
    "handler",
    "requests a second",
    "range",
    "p99, ms",
    "heap, MB",
    "withTimeout ÷ this",
  ];
  const row = table(`HTTP, with a handler that awaits a ${wait}`, ...columns);
  for (const [i, [form, target]] of FORMS.entries()) {
    const rate = median(i, "perSecond"), rates = loads[i].map((load) => load.perSecond);
    const range = `${figure(Math.min(...rates))} to ${figure(Math.max(...rates))}`;
    const share = median(0, "perSecond") / rate;
    const ratio = target ? atLeast(share, target) : `${figure(share)}×`;
    row(form, rate, range, median(i, "p99Ms"), median(i, "heapMb"), ratio);
  }
}
