import { gzipSync } from "node:zlib";
import { BUN, bundle, command, ROOT } from "../../tools/runtimes.ts";
import { medianOf } from "../support/measure.ts";
import { inRounds, table } from "../support/report.ts";

export async function runtimes(): Promise<void> {
  const names = ["coarse", "exact", "host", "timer-wheel", "undici"] as const;
  const row = table("Nanoseconds with 10,000 pending", "runtime", "case", ...names);
  const script = await Deno.makeTempFile({ suffix: ".mjs" });
  await command([Deno.execPath(), "bundle", "-o", script, "bench/package/operation.ts"]);
  for (const [runtime, program] of Object.entries({ Node: ["node"], Bun: BUN })) {
    const version = (await command([...program, "--version"])).replace("v", "");
    for (const operation of ["schedule and stop", "churn", "reset"]) {
      const costs = await inRounds(
        3,
        names,
        async (name) => JSON.parse(await command([...program, script, name, operation])),
      );
      row(`${runtime} ${version}`, operation, ...names.map((name) => costs[name].ns));
    }
  }
  await Deno.remove(script);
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
    gzipSync(minified, { level: 9 }).length / 1000,
    ms,
  );
}
