// The process that valgrind watches. Its arguments are the URL of a copy of the package, and
// the names of cases. Each `Deno.hostname()` ends a counted stretch.

import { BATCHES_PER_STRETCH, CASES, type Package, STRETCHES } from "./cases.ts";

const WARM_UP_ROUNDS = 3;
const BATCHES_PER_ROUND = 8;

const [root, ...names] = Deno.args;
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
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    await repeat(batch, BATCHES_PER_STRETCH);
    Deno.hostname();
  }
}
Deno.exit();
