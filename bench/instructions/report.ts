// Counts of instructions repeat to a fraction of a per cent, where timings differ by tens.

import { checkOutRelease, LAST_RELEASE } from "../../tools/checkout.ts";
import { command, ROOT } from "../../tools/runtimes.ts";
import type { Flags } from "../support/flags.ts";
import { table } from "../support/report.ts";
import { BATCH, BATCHES_PER_STRETCH, CASES, STRETCHES } from "./cases.ts";

/** One thread, no chance, and a young generation that does not grow. */
const V8_FLAGS = "--single-threaded,--predictable,--min-semi-space-size=4,--max-semi-space-size=4";

export async function instructions({ against = LAST_RELEASE, words }: Flags): Promise<void> {
  if (!await command(["which", "valgrind"]).catch(() => "")) {
    return console.log(
      "\nInstructions were not counted: install valgrind (apt-get install valgrind).",
    );
  }
  const names = Object.keys(CASES)
    .filter((name) => words.length === 0 || words.some((word) => name.includes(word)));
  if (names.length === 0) throw new RangeError(`No case has "${words.join('" or "')}" in its name`);
  const roots = [ROOT, `${await checkOutRelease(against)}/`];
  const [today, before] = await Promise.all(roots.map((root) => count(root, names)));
  const row = table("Instructions for each operation", "case", "today", against, "ratio");
  names.forEach((name, i) => row(name, today[i], before[i], (today[i] / before[i]).toFixed(2)));
}

/** The count for each of the cases, with the package in the folder `root`. */
async function count(root: string, names: string[]): Promise<number[]> {
  const dir = await Deno.makeTempDir();
  const run = [Deno.execPath(), "run", "-A", "--no-config", `--v8-flags=${V8_FLAGS}`];
  const script = [`${ROOT}bench/instructions/counted.ts`, dir, `file://${root}`];
  try {
    await command([...run, ...script]); // so that the counted process need not strip types
    await command([
      "valgrind",
      "--tool=callgrind",
      "--instr-atstart=no",
      "--smc-check=all-non-file",
      "--dump-before=gethostname",
      `--callgrind-out-file=${dir}/stretch`,
      ...run,
      ...script,
      ...names,
    ]);
    return names.map((_, i) => {
      // Each case has a stretch of warming up, and then those that count. They are numbered from 1.
      const totals = Array.from({ length: STRETCHES }, (_, stretch) => {
        const dump = Deno.readTextFileSync(`${dir}/stretch.${i * (STRETCHES + 1) + stretch + 2}`);
        return Number(dump.match(/^totals: (\d+)/m)![1]);
      });
      return totals.sort((a, b) => a - b)[STRETCHES >> 1] / (BATCHES_PER_STRETCH * BATCH);
    });
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
}
