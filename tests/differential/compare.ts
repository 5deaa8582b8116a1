// Runs random programs on today's source and on that of a commit, and fails where the two differ.
// The main suite leaves it out, since it needs git history.
//
//   deno test -A --no-check tests/differential/compare.ts
//
//   AGAINST=<commit>  Default: the last release.
//   PROGRAMS=<count>  For each of the three subjects.
//   SEED=<number>     That of the first program. Default: 1.
//   STRICT=1          Also compares these details, which no guarantee covers:
//                       messages       the words of errors and of the scheduler's log
//                       coarse-alarms  a coarse wheel's alarm calls, wake-ups and lag
//                       held-lag       wake-ups and lag, once a timeout may have been held back
//                       microtasks     where among other microtasks a promise settles
//                     And programs may then depend on the order within a coarse wheel's tick.
//   EXCEPT=<details>  Those that STRICT leaves out, with commas between.

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { checkOutRelease, LAST_RELEASE } from "../../tools/checkout.ts";
import { ROOT } from "../../tools/runtimes.ts";
import { play } from "./player.ts";
import { programFrom } from "./programs.ts";

const { AGAINST = LAST_RELEASE, PROGRAMS = 300, SEED = 1, STRICT, EXCEPT = "" } = Deno.env
  .toObject();
const isStrict = STRICT === "1";
assert.ok(PROGRAMS > 0 && Number.isInteger(+SEED), "PROGRAMS and SEED must be whole numbers");

async function load(dir) {
  const entries = ["", "async/", "tasks/", "testing/"];
  const modules = entries.map((entry) => import(pathToFileURL(`${dir}/${entry}mod.ts`).href));
  return Object.assign({}, ...await Promise.all(modules));
}

const sources = [await load(await checkOutRelease(AGAINST)), await load(ROOT.slice(0, -1))];

const isCompared = ({ detail }) => !detail || (isStrict && !EXCEPT.split(",").includes(detail));

/** The lines around the first difference, or nothing if the two sources did the same. */
async function differenceIn(program) {
  const traces = [];
  for (const source of sources) {
    const lines = (await play(source, program)).filter(isCompared);
    traces.push([...lines.map(({ step, text }) => `step ${step} ${text}`), "the end"]);
  }
  const [then, today] = traces;
  const index = then.findIndex((line, index) => line !== today[index]);
  if (index < 0) return undefined;
  const from = (lines) => lines.slice(index, index + 3).join("\n  ");
  return `Both:\n  ${then.slice(Math.max(index - 12, 0), index).join("\n  ")}\n` +
    `${AGAINST}:\n  ${from(then)}\nToday:\n  ${from(today)}`;
}

/** Drops each call that the difference does not need. */
async function shrink(program) {
  let { steps } = program;
  const keepIfDifferent = async (fewer) => {
    if (await differenceIn({ ...program, steps: fewer })) steps = fewer;
  };
  for (let step = steps.length - 1; step >= 0; step--) {
    for (let call = steps[step].length - 1; call >= 0; call--) {
      await keepIfDifferent(steps.with(step, steps[step].toSpliced(call, 1)));
    }
    if (steps[step].length === 0) await keepIfDifferent(steps.toSpliced(step, 1));
  }
  return { ...program, steps };
}

for (const subject of ["timers", "waits", "tasks"]) {
  Deno.test(`programs with ${subject} do what they did on ${AGAINST}`, async () => {
    for (let seed = +SEED; seed < +SEED + +PROGRAMS; seed++) {
      const program = programFrom(seed, subject, isStrict);
      const difference = await differenceIn(program);
      if (!difference) continue;
      const small = await shrink(program);
      const shown = Deno.inspect(small, { depth: Infinity, breakLength: 100 });
      assert.fail(`SEED=${seed} differs.\n${shown}\n${await differenceIn(small) ?? difference}`);
    }
  });
}
