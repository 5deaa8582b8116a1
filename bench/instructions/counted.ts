// The process that valgrind watches. Its arguments are a folder for its own use, the URL of a copy of
// the package, and the names of cases. Each `Deno.hostname()` ends a counted stretch.

import { existsSync } from "node:fs";
import { BATCHES_PER_STRETCH, CASES, type Package, STRETCHES } from "./cases.ts";

const WARM_UP_ROUNDS = 10;
const BATCHES_PER_ROUND = 8;

const [dir, root, ...names] = Deno.args;
const entries = ["", "async/", "edge/", "tasks/"].map((entry) => import(`${root}${entry}mod.ts`));
const source: Package = Object.assign({}, ...await Promise.all(entries));
if (names.length === 0) Deno.exit();
const cases = names.map((name) => CASES[name](source));

async function repeat(batch: () => unknown, times: number): Promise<void> {
  for (let i = 0; i < times; i++) await batch();
}

/** Until now valgrind has run several times faster. The wait must not let the event loop turn. */
function startCounting(): void {
  const script = `vgdb --pid=${Deno.pid} instrumentation on; touch "$0"`;
  const args = ["-c", script, `${dir}/started`];
  new Deno.Command("sh", { args, stdout: "null", stderr: "null" }).spawn();
  while (!existsSync(`${dir}/started`));
}

// All cases are warmed up first, so that none makes V8 compile another again while that is counted.
for (let round = 0; round < WARM_UP_ROUNDS; round++) {
  for (const batch of cases) await repeat(batch, BATCHES_PER_ROUND);
}
startCounting();
for (const batch of cases) {
  await repeat(batch, BATCHES_PER_ROUND);
  Deno.hostname();
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    await repeat(batch, BATCHES_PER_STRETCH);
    Deno.hostname();
  }
}
Deno.exit();
