// The process that valgrind watches. Its arguments are the URL of a copy of the package, how many
// batches to count, and the names of cases. Each `Deno.hostname()` ends a counted stretch.

import { CASES, type Package } from "./cases.ts";

const WARM_UP_ROUNDS = 3;
const BATCHES_PER_ROUND = 12;

const [root, batches, ...names] = Deno.args;
const entries = ["", "async/", "edge/", "tasks/"].map((entry) => import(`${root}${entry}mod.ts`));
const source: Package = Object.assign({}, ...await Promise.all(entries));
const cases = names.map((name) => CASES[name](source));

async function repeat(batch: () => unknown, times: number): Promise<void> {
  for (let i = 0; i < times; i++) await batch();
}

// All cases are warmed up first, so that none makes V8 compile another again while that is counted.
for (let round = 0; round < WARM_UP_ROUNDS; round++) {
  for (const batch of cases) await repeat(batch, BATCHES_PER_ROUND);
}
for (const batch of cases) {
  await repeat(batch, BATCHES_PER_ROUND);
  Deno.hostname();
  await repeat(batch, Number(batches));
  Deno.hostname();
}
Deno.exit();
