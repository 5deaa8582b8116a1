// What a stop does to real connections. It needs a real `Deno.serve`, and so real time.

import assert from "node:assert/strict";
import { echoOn, nodeHttp2Status } from "../support/http.ts";
import {
  CRASHES_ON_HTTP2_CANCEL,
  denoIsAtLeast,
  sideBySide,
  spawnDeno,
} from "../support/process.ts";
import { http1, http2, UPGRADE_HEADERS } from "../support/raw_clients.ts";
import { realSleep } from "../support/setup.ts";

const HALF_SENT = { length: 200, sent: 100 };

async function start(...args) {
  const server = spawnDeno(["run", "-A", "tests/edge/stop_fixture.ts", ...args]);
  const [port, otherPort] = (await server.printed(/ports (\d+) (\d+)\./)).slice(1).map(Number);
  const clients = [];
  return {
    ...server,
    port,
    otherPort,
    /** Sends a request on a new connection, which is closed at the end. */
    async send(protocol, path, options, to = port) {
      const client = await protocol(to, path, options);
      clients.push(client);
      return client;
    },
    beginStop() {
      server.kill("SIGINT");
      return server.printed("stopping.");
    },
    async endsCleanly() {
      const { code, stdout, stderr } = await server.exited;
      assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
      return stdout;
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(clients.map((client) => client.close()));
      await server[Symbol.asyncDispose]();
    },
  };
}

const statusesOf = async (client) => (await client.response()).statuses;

async function refusesAndClosesConnection(...args) {
  await using server = await start(...args);
  const keptAlive = await server.send(http1, "/ok");
  await keptAlive.response();
  const upload = await server.send(http2, "/upload", HALF_SENT);
  await server.printed("began /upload.");
  await server.beginStop();

  await keptAlive.askAgain();
  const text = () => new TextDecoder().decode(keptAlive.received().bytes);
  while (keptAlive.received().statuses.length < 2) await realSleep(10);
  assert.match(text(), /HTTP\/1.1 503 [^]*\r\nconnection: close\r\n/i);
  // From 2.8.3 on, Deno sends that header but leaves it to the client to hang up.
  if (!denoIsAtLeast("2.8.3")) await keptAlive.ended;
  // HTTP/2 forbids the header that closes a connection, and Node's client holds to that.
  assert.equal(await nodeHttp2Status(server.port, "/ok"), "503");
  upload.send(100);
  assert.deepEqual(await statusesOf(upload), [200]);
  await upload.close();
  await server.endsCleanly();
}

sideBySide("a stop", {
  async "leaves a server that has another wheel alone"() {
    await using server = await start();
    await server.send(http2, "/hang", {}, server.otherPort);
    const upload = await server.send(http2, "/upload", HALF_SENT);
    await Promise.all([server.printed("began /hang."), server.printed("began /upload.")]);
    await server.beginStop();
    assert.deepEqual(await statusesOf(await server.send(http1, "/ok", {}, server.otherPort)), [
      200,
    ]);
    upload.send(100);
    assert.deepEqual(await statusesOf(upload), [200]);
    await upload.close();
    await server.endsCleanly();
  },

  "refuses a request on a kept-alive connection, and has it closed": () =>
    refusesAndClosesConnection(),
  "does the same with no server": () => refusesAndClosesConnection("no-server"),

  async "loses no other request after a refused upgrade"() {
    await using server = await start("short-grace");
    const refused = await server.send(http1, "/refuse", { headers: UPGRADE_HEADERS });
    assert.deepEqual(await statusesOf(refused), [denoIsAtLeast("2.5.2") ? 403 : 101]);
    const other = await server.send(http1, "/ok?after-middleware");
    await server.printed("in middleware.");
    await server.beginStop();
    assert.deepEqual(await statusesOf(other), [200]);
    await server.endsCleanly();
  },

  async "closes sockets whose handlers returned a copy of the upgrade's response"() {
    await using server = await start();
    await using copied = await echoOn(server.port, "/socket-copied");
    await using cloned = await echoOn(server.port, "/socket-cloned");
    await using plain = await echoOn(server.port, "/socket");
    for (const socket of [copied, cloned, plain]) assert.equal(await socket.echo("ping"), "ping");
    await server.beginStop();
    await server.endsCleanly();
  },

  async "gives no grace of its own to an upgraded handler that is past its deadline"() {
    if (denoIsAtLeast("2.5.2")) return; // the server itself waits for that handler
    await using server = await start();
    await server.send(http1, "/upgrade-and-hang", { headers: UPGRADE_HEADERS });
    await server.printed("aborted TimeoutError.");
    await server.beginStop();
    await server.endsCleanly();
  },

  async "lets a debounced save end"() {
    await using server = await start();
    await (await server.send(http1, "/save")).response();
    await server.beginStop();
    assert.match(await server.endsCleanly(), /saved\./);
  },

  async "lets a close frame leave that a timer sends at the shutdown"() {
    await using server = await start("no-server");
    await using socket = await echoOn(server.port, "/socket");
    await socket.echo("ping");
    await server.beginStop();
    assert.equal(await socket.closed, "shutting down");
    await server.endsCleanly();
  },
});

Deno.test({
  name: "with watchAfterMs 0, an early cancel is seen over HTTP/2 in spite of a Host header",
  ignore: CRASHES_ON_HTTP2_CANCEL,
  async fn() {
    await using server = await start("watch-at-once");
    const client = await server.send(http2, "/hang", { host: true });
    await server.printed("began /hang.");
    await client.leave();
    assert.equal((await server.printed(/aborted (\w+)\./))[1], "AbortError");
  },
});
