// On workerd a timer or a promise belongs to one request, so each request makes its own wheel.

import assert from "node:assert/strict";
import { bundle, command, ROOT } from "../../tools/runtimes.ts";

const WORKER = `
  import { Wheel } from "${ROOT}mod.ts";
  import { deadline, delay } from "${ROOT}async/mod.ts";

  export default {
    async fetch(request) {
      const wheel = new Wheel({ coarse: request.url.endsWith("coarse") });
      const late = await deadline(new Promise(() => {}), 10, { wheel }).catch(({ name }) => name);
      const value = await deadline(delay(5, { wheel }).then(() => "value"), 60_000, { wheel });
      return new Response([late, value, wheel.size].join());
    },
  };`;

const CONFIG = `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [(name = "main", worker = (
      modules = [(name = "worker", esModule = embed "worker.js")],
      compatibilityDate = "2025-09-01",
    ))],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
  );`;

/** Reads the port from the first control message. */
async function portOf(workerd) {
  let text = "";
  for await (const chunk of workerd.stdout.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes("\n")) return JSON.parse(text).port;
  }
  throw new Error("workerd ended before it listened");
}

Deno.test("on workerd, a wheel for each request fires its timers", async () => {
  const dir = await Deno.makeTempDir();
  await Deno.writeTextFile(`${dir}/package.json`, "{}");
  await command(["npm", "install", "workerd@1.20261211.1"], dir);
  await Deno.writeTextFile(`${dir}/source.js`, WORKER);
  await Deno.writeTextFile(`${dir}/worker.js`, await bundle(`${dir}/source.js`));
  await Deno.writeTextFile(`${dir}/config.capnp`, CONFIG);
  const binary = await command(["node", "-p", `require("workerd").default`], dir);
  const workerd = new Deno.Command(binary, {
    args: ["serve", "config.capnp", "--control-fd=1"],
    cwd: dir,
    stdout: "piped",
  }).spawn();
  try {
    const port = await portOf(workerd);
    const get = async (path) => {
      const signal = AbortSignal.timeout(30_000);
      return await (await fetch(`http://127.0.0.1:${port}/${path}`, { signal })).text();
    };
    const paths = ["exact", "exact", "coarse", "exact", "coarse"];
    for (const path of paths) assert.equal(await get(path), "TimeoutError,value,0");
    assert.deepEqual(await Promise.all(paths.map(get)), paths.map(() => "TimeoutError,value,0"));
  } finally {
    workerd.kill("SIGKILL");
    await workerd.status;
    await Deno.remove(dir, { recursive: true });
  }
});
