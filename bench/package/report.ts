import { gzipSync } from "node:zlib";
import { bundle, command, ROOT, RUNTIMES } from "../../tools/runtimes.ts";
import { medianOf } from "../support/measure.ts";
import { atLeast, atMost, figure, table } from "../support/report.ts";

const TARGETS: Record<string, number> = { Deno: 10, Node: 3, Bun: 1 };

export async function runtimes(): Promise<void> {
  const row = table(
    "Churn on each runtime, in ns",
    "runtime",
    "tickwheel",
    "its own timers",
    "ratio",
  );
  const script = await bundle(`${ROOT}bench/package/churn.ts`);
  for (const [name, runtime] of Object.entries(RUNTIMES)) {
    const { ours, host } = JSON.parse(await runtime.run(script)), ratio = host / ours;
    const judged = name in TARGETS ? atLeast(ratio, TARGETS[name]) : `${figure(ratio)}×`;
    row(`${name} ${await runtime.version()}`, ours, host, judged);
  }
}

export async function weight(): Promise<void> {
  const minified = await bundle(`${ROOT}mod.ts`, "--minify");
  const empty = await Deno.makeTempFile({ suffix: ".ts" });
  // The first import pays for starting the module loader, which any program pays for anyway.
  const importing = `await import(${JSON.stringify(`file://${empty}`)});
    const began = performance.now();
    await import(${JSON.stringify(`file://${ROOT}mod.ts`)});
    console.log(String(performance.now() - began));`;
  const ms = await medianOf(31, async () => +await command([Deno.execPath(), "eval", importing]));
  await Deno.remove(empty);
  table("The weight of the core", "minified, KB", "and gzipped, KB", "import in a new process, ms")(
    minified.length / 1000,
    atMost(gzipSync(minified, { level: 9 }).length / 1000, 4, ""),
    atMost(ms, 5, ""),
  );
}
