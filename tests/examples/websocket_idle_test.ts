import assert from "node:assert/strict";
import { echo, IDLE_MS } from "../../examples/websocket_idle.ts";
import { echoOn, LOOPBACK } from "../support/http.ts";
import { setup } from "../support/setup.ts";

Deno.test("a real socket stays open while it talks, and closes when fake time finds it idle", async () => {
  const { clock, wheel } = setup({ coarse: true });
  await using server = Deno.serve(LOOPBACK, (request) => echo(request, wheel));
  const socket = await echoOn(server.addr.port, "/");
  for (let round = 0; round < 3; round++) {
    assert.equal(await socket.echo("ping"), "ping");
    clock.advance(IDLE_MS - 1);
  }
  assert.equal(wheel.size, 1);
  clock.advance(1);
  assert.equal(await socket.closed, "idle");
});
