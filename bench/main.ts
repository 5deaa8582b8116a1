// Prints the benchmarks as Markdown. Name sections to run only those: `deno task bench core`.

import { cpus } from "node:os";
import { promises } from "./async/report.ts";
import { core, scale } from "./core/report.ts";
import { http } from "./http/report.ts";
import { runtimes, weight } from "./package/report.ts";
import { tasks } from "./tasks/report.ts";

const SECTIONS: Record<string, () => Promise<void>> = {
  core,
  promises,
  tasks,
  http,
  scale,
  weight,
  runtimes,
};

const unknown = Deno.args.filter((name) => !Object.hasOwn(SECTIONS, name));
if (unknown.length > 0) {
  console.error(
    `No section ${unknown.join(", ")}. Choose from: ${Object.keys(SECTIONS).join(", ")}`,
  );
  Deno.exit(2);
}

console.log(`## Deno ${Deno.version.deno}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(SECTIONS)) await SECTIONS[name]();
