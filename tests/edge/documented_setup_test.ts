// Runs the very code of docs/deploy.md as a process, in real time, against clients that misbehave.

import assert from "node:assert/strict";
import { LOOPBACK, nodeHttp2Status } from "../support/http.ts";
import { ROOT, spawnDeno } from "../support/process.ts";
import { http1, http2 } from "../support/raw_clients.ts";
import { noop, realSleep } from "../support/setup.ts";

const page = await Deno.readTextFile(new URL("docs/deploy.md", ROOT));
const setUp = page.match(/```ts ignore\n([^]*?)```/)[1];

function freePort() {
  using listener = Deno.listen(LOOPBACK);
  return listener.addr.port;
}

async function whenListening(port) {
  for (;; await realSleep(20)) {
    const connection = await Deno.connect({ ...LOOPBACK, port }).catch(noop);
    if (connection) return connection;
  }
}

/** The same set-up for `deno serve`, as the page describes it. */
const forDenoServe = setUp
  .replace("const server = Deno.serve(handler);", "export default { fetch: handler };")
  .replace("{ wheel, server, tasks }", "{ wheel, tasks }");

for (const [verb, source] of [["run", setUp], ["serve", forDenoServe]]) {
  Deno.test(`under deno ${verb}, the set-up exits within 5 s of SIGINT and loses no task`, async () => {
    const port = freePort(), file = await Deno.makeTempFile({ suffix: ".ts" });
    await Deno.writeTextFile(file, source);
    await using _ = { [Symbol.asyncDispose]: () => Deno.remove(file) };
    await using server = spawnDeno([verb, "-A", "--config", "deno.json", file], {
      env: { DENO_SERVE_ADDRESS: `tcp:127.0.0.1:${port}` },
    });
    using _silent = await whenListening(port);
    const half = { length: 200, sent: 100 };
    const [healthy, ...stalled] = await Promise.all(
      [http2, http1, http2].map((c) => c(port, "/", half)),
    );
    await realSleep(300);

    const began = performance.now();
    server.kill("SIGINT");
    await realSleep(300);
    healthy.send(100);
    const { code, stdout, stderr } = await server.exited, ms = performance.now() - began;
    assert.deepEqual([code, (await healthy.response()).statuses], [0, [202]], stderr);
    assert.match(stdout, /Unfinished: \[\s*\{[^]*data: 200/);
    assert.ok(ms < 5000, `exited after ${ms} ms`); // when Deno Deploy sends SIGKILL
    await Promise.all([healthy, ...stalled].map((client) => client.close()));
  });
}

Deno.test("Node's HTTP/2 client gets its response at a stop", async () => {
  await using server = spawnDeno(["run", "-A", "tests/edge/matrix_fixture.ts"]);
  const [, port] = await server.printed(/port (\d+)\./);
  const statuses = ["outlastsSignal", "hangs"]
    .map((ending, id) => nodeHttp2Status(port, `/?id=${id}&ending=${ending}`));
  await Promise.all([server.printed(/began 0/), server.printed(/began 1/)]);
  server.kill("SIGINT");
  assert.deepEqual(await Promise.all(statuses), ["200", "503"]);
});
