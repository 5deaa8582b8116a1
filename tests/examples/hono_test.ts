import assert from "node:assert/strict";
// Hono 5's package on npm has no helpers for Deno.
// deno-lint-ignore no-import-prefix
import { getConnInfo } from "npm:hono@^4.13.28/deno";
// deno-lint-ignore no-import-prefix
import { cors } from "npm:hono@^5.0.3/cors";
import { createApp, createHandler } from "../../examples/hono.ts";
import { echoOn, LOOPBACK } from "../support/http.ts";
import { setup } from "../support/setup.ts";

Deno.test("a Hono route answers in time, or is aborted at the deadline", async () => {
  for (const [ms, expected] of [[999, [200, 999]], [5000, [504, 1000]]]) {
    const { clock, wheel } = setup(), request = new Request(`http://localhost/wait/${ms}`);
    const { status } = await clock.run(() => createHandler(wheel)(request));
    assert.deepEqual([status, clock.now(), wheel.size], [...expected, 0]);
  }
});

Deno.test("Hono's getConnInfo finds the client's address", async () => {
  const { wheel } = setup();
  const app = createApp(wheel).get("/address", (c) => c.text(getConnInfo(c).remote.address));
  await using server = Deno.serve(LOOPBACK, createHandler(wheel, app));
  const response = await fetch(`http://127.0.0.1:${server.addr.port}/address`);
  assert.deepEqual([response.status, await response.text()], [200, "127.0.0.1"]);
});

Deno.test("a WebSocket route works under cors(), and the server lives", async () => {
  const { wheel } = setup();
  const closed = Promise.withResolvers();
  const app = createApp(wheel).use(cors()).get("/socket", (c) => {
    const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
    socket.onmessage = ({ data }) => socket.send(data);
    socket.onclose = closed.resolve;
    return response;
  });
  await using server = Deno.serve(LOOPBACK, createHandler(wheel, app));
  {
    await using socket = await echoOn(server.addr.port, "/socket");
    assert.equal(await socket.echo("ping"), "ping");
  }
  await closed.promise;
  const response = await fetch(`http://127.0.0.1:${server.addr.port}/missing`);
  assert.deepEqual([response.status, await response.text()], [404, "404 Not Found"]);
});
