// Prints the benchmarks as Markdown. Name sections to run only those: `deno task bench core`.
// support/flags.ts has the flags.

import { cpus } from "node:os";
import { kit, promises } from "./async/report.ts";
import { cache } from "./cache/report.ts";
import { core, life, lone, punctuality, scale } from "./core/report.ts";
import { http, overload } from "./http/report.ts";
import { instructions } from "./instructions/report.ts";
import { runtimes, weight } from "./package/report.ts";
import { races } from "./races/report.ts";
import type { Flags } from "./support/flags.ts";
import { tasks } from "./tasks/report.ts";

const SECTIONS: Record<string, (flags: Flags) => Promise<void>> = {
  instructions,
  core,
  life,
  lone,
  punctuality,
  cache,
  promises,
  kit,
  races,
  tasks,
  http,
  overload,
  scale,
  weight,
  runtimes,
};

const chart = Deno.args.includes("--chart");
const against = Deno.args.find((arg) => arg.startsWith("--against="))?.split("=")[1];
const names = Deno.args.filter((arg) => arg !== "--chart" && arg !== `--against=${against}`);
const words = names[0] === "instructions" ? names.splice(1) : [];
const unknown = names.filter((name) => !Object.hasOwn(SECTIONS, name));
if (unknown.length > 0) {
  console.error(
    `No section ${unknown.join(", ")}. Choose from: ${Object.keys(SECTIONS).join(", ")}`,
  );
  Deno.exit(2);
}

console.log(`## Deno ${Deno.version.deno}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of names.length > 0 ? names : Object.keys(SECTIONS)) {
  await SECTIONS[name]({ chart, against, words });
}
