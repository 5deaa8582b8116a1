import assert from "node:assert/strict";
import { simulate } from "@tickwheel/tickwheel/testing";

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const errorOf = (search) => search.then(assert.fail, (error) => error);

export const replayOf = ({ message }) => message.match(/replay: "(.*?)"/)[1];

/** The distinct results of a test under `simulate`, sorted. */
export async function outcomes(test, options) {
  const seen = new Set();
  await simulate(async (clock) => seen.add(await test(clock)), options);
  return [...seen].sort((a, b) => a < b ? -1 : 1);
}

/** The order in which some waits end, as in "bac". */
export async function orderOf(...waits) {
  let log = "";
  await Promise.all(waits.map((wait, i) => wait.then(() => log += "abc"[i])));
  return log;
}

/** The default export of a module with this source, loaded as a package's would be. */
export async function asDependency(source) {
  const folder = await Deno.makeTempDir();
  await Deno.mkdir(`${folder}/node_modules`);
  await Deno.writeTextFile(`${folder}/node_modules/a.mjs`, source);
  const module = await import(`file://${folder}/node_modules/a.mjs`)
    .finally(() => Deno.remove(folder, { recursive: true }));
  return module.default;
}

/** How long a wait takes. */
export const timeOf = (wait) => async (clock) => {
  const start = clock.now();
  await wait(clock);
  return clock.now() - start;
};
