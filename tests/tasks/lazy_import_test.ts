// Each case needs a process in which the package has not been loaded yet.

import assert from "node:assert/strict";
import { bundle, RUNTIMES } from "../../tools/runtimes.ts";
import { spawnDeno } from "../support/process.ts";

/** Prints the stores that two jobs see, and then those of the two requests. */
const program = (before) => `
  import { AsyncLocalStorage } from "node:async_hooks";
  const storage = new AsyncLocalStorage(), seen = [], see = () => seen.push(storage.getStore());
  ${before}
  const { TaskScheduler } = await storage.run("first", async () => {
    const tasks = await import("./tasks/mod.ts");
    console.log(storage.getStore());
    return tasks;
  });
  await storage.run("second", async () => {
    const tasks = new TaskScheduler();
    tasks.after(1, () => (see(), storage.enterWith("job")));
    tasks.after(1000, see);
    await new Promise((resolve) => setTimeout(resolve, 20));
    await tasks.shutdown({ pending: "run" });
    console.log(storage.getStore());
  });
  console.log(seen.map(String).join());`;

const EXPECTED = "first\nsecond\nundefined,undefined";

async function outputOnDeno(script) {
  const { stdout, stderr } = await spawnDeno(["run", "-A", "-"], { script }).exited;
  assert.equal(stderr, "");
  return stdout.trim();
}

for (
  const [loaded, before] of Object.entries({
    "nothing": "",
    "the core": `await import("./mod.ts");`,
    "./async, in another request": `await storage.run("other", () => import("./async/mod.ts"));`,
  })
) {
  Deno.test(`jobs get no context from a request that imports them after ${loaded}`, async () => {
    assert.equal(await outputOnDeno(program(before)), EXPECTED);
  });
}

Deno.test("on Node, jobs get no context from the request that imports them", async () => {
  const entry = await Deno.makeTempFile({ suffix: ".mjs" });
  try {
    const root = new URL("../../", import.meta.url).pathname;
    await Deno.writeTextFile(entry, program("").replaceAll('"./', `"${root}`));
    assert.equal(await RUNTIMES.Node.run(await bundle(entry, "--platform=node")), EXPECTED);
  } finally {
    await Deno.remove(entry);
  }
});

Deno.test("jobs keep their contexts apart on a Deno that does not expose V8's access to them", async () => {
  const before = `Deno[Deno.internal].core = {}; await import("./tasks/mod.ts");`;
  assert.equal(await outputOnDeno(program(before)), EXPECTED);
});
