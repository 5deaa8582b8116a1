// These need a real process and real time, since they are about how `Deno.serve` behaves.

import assert from "node:assert/strict";
import { connect, echoOn } from "../support/http.ts";
import { outputOf, sideBySide, spawnDeno } from "../support/process.ts";
import { realSleep } from "../support/setup.ts";

/** Runs `use` against the fixture, which must then stop cleanly. Gives the aborts that it printed. */
async function withServer(use) {
  await using server = spawnDeno(["run", "--allow-net=127.0.0.1", "tests/edge/server_fixture.ts"]);
  const [, port] = await server.printed(/port (\d+)\./);
  const get = async (path) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    return `${response.status} ${await response.text()}`;
  };
  await use({ server, port: +port, get });
  server.kill("SIGTERM");
  const { code, stdout, stderr } = await server.exited;
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "other warnings still pass\n" });
  return stdout.match(/(?<=aborted ).*/g) ?? [];
}

const steps = {};
const test = (name, body) => steps[name] = body;

test("success, fast or slow, brings no abort and no warning", async () => {
  const aborts = await withServer(async ({ get }) => {
    assert.deepEqual(await Promise.all(["/ok", "/slow"].map(get)), ["200 ok", "200 slow"]);
  });
  assert.deepEqual(aborts, []);
});

test("errors reach the server's onError, and a hung handler gets 504", async () => {
  const aborts = await withServer(async ({ get }) => {
    assert.deepEqual(
      await Promise.all(["/throw", "/throw-later", "/hang?ms=100"].map(get)),
      ["500 boom", "500 boom", "504 Gateway Timeout"],
    );
  });
  assert.deepEqual(aborts, ["/hang TimeoutError"]);
});

test("a streamed body that outlasts the deadline is not cut", async () => {
  const aborts = await withServer(async ({ get }) =>
    assert.equal(await get("/stream?ms=20"), "200 abc")
  );
  assert.deepEqual(aborts, []);
});

for (const ms of [0, 200]) {
  test(`a client that disconnects after ${ms} ms aborts the handler's signal`, async () => {
    const aborts = await withServer(async ({ server, port }) => {
      const connection = await connect(port, "/hang");
      await server.printed(/began/);
      await realSleep(ms);
      connection.close();
      await server.printed(/aborted/);
    });
    assert.deepEqual(aborts, ["/hang AbortError"]);
  });
}

test("a WebSocket outlives its deadline, however slowly it was upgraded", async () => {
  const aborts = await withServer(async ({ port, get }) => {
    for (const path of ["/socket?ms=20", "/socket-slow", "/socket-held", "/socket-held?ms=20"]) {
      await using socket = await echoOn(port, path);
      await realSleep(50);
      assert.equal(await socket.echo("hello"), "hello");
    }
    await assert.rejects(echoOn(port, "/socket-slow?ms=20"));
    await realSleep(150); // the upgrade is now tried, too late
    assert.equal(await get("/ok"), "200 ok");
  });
  assert.deepEqual(aborts, ["/socket-held TimeoutError", "/socket-slow TimeoutError"]);
});

test("listening for signals does not keep the process alive", async () => {
  const output = await outputOf(`
    import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
    shutdownOnSignal({ wheel: new Wheel() });
    console.log("listening");`);
  assert.equal(output, "listening");
});

sideBySide("through fetch and WebSocket", steps);
