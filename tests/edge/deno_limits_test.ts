// What a bare `Deno.serve` does, with none of this package. Each is a limit in docs/limits.md, or the
// reason for a workaround. If one fails on a new Deno, that limit or workaround can go.

import assert from "node:assert/strict";
import { command } from "../../tools/runtimes.ts";
import { LOOPBACK, nodeHttp2Status } from "../support/http.ts";
import { denoIsAtLeast, LOCKED, sideBySide, spawnDeno } from "../support/process.ts";
import { http1, http2, UPGRADE_HEADERS } from "../support/raw_clients.ts";
import { realSleep } from "../support/setup.ts";

/** Serves `handler`, which is source text, in a process that is killed at the end. */
async function bare(handler, deno) {
  const script = `
    const sleep = (ms) => new Promise((done) => setTimeout(done, ms)), handler = ${handler};
    const server = Deno.serve(
      { ...${JSON.stringify(LOOPBACK)}, onListen: ({ port }) => console.log("port", port + ".") },
      (request) => (console.log("began"), handler(request)),
    );
    await server.finished;
    console.log("stopped");`;
  const server = spawnDeno(["run", "-A", "--no-config", "-"], { script, deno });
  return { ...server, port: +(await server.printed(/port (\d+)\./))[1] };
}

const steps = {};
const test = (name, body) => steps[name] = body;

const watchAfter = (ms) =>
  `async (request) => {
    await sleep(${ms});
    const { signal } = request;
    if (request.headers.get("content-length") === "1000") await request.text();
    console.log("watching");
    await sleep(600);
    console.log("aborted:", signal.aborted);
    return new Response();
  }`;

for (
  const [request, client, options, watchMs, seen] of [
    ["a GET", http1, {}, 0, true],
    ["a GET, before the watch", http1, {}, 500, denoIsAtLeast("2.8.3")],
    ["a GET over HTTP/2", http2, {}, 0, true],
    ["a GET over HTTP/2, before the watch", http2, {}, 500, false],
    ["the same with a Host header", http2, { host: true }, 500, false],
    ["a POST whose 1,000 bytes were read", http1, { length: 1000 }, 0, !denoIsAtLeast("2.8.3")],
    ["a POST whose body is unread", http1, { length: 60_000 }, 0, false],
  ]
) {
  test(`Deno ${seen ? "reports" : "misses"} the disconnect of ${request}`, async () => {
    await using server = await bare(watchAfter(watchMs));
    const connection = await client(server.port, "/", options);
    await server.printed(/began/);
    if (watchMs === 0) await server.printed(/watching/).then(() => realSleep(100));
    await connection.leave();
    assert.equal((await server.printed(/aborted: (\w+)/))[1], String(seen));
    await connection.close();
  });
}

test("Deno stops the server if an upgraded request gets another response", async () => {
  await using server = await bare(`(request) => (Deno.upgradeWebSocket(request), new Response())`);
  const connection = await http1(server.port, "/", { headers: UPGRADE_HEADERS });
  assert.equal((await server.printed(/stopped/))[0], "stopped");
  await connection.close();
});

const cutsBodies = denoIsAtLeast("2.9.6");
test(`Deno's shutdown ${cutsBodies ? "cuts off" : "waits for"} a body that is arriving`, async () => {
  await using server = await bare(`(request) => {
    sleep(50).then(() => (server.shutdown(), console.log("stopping")));
    return request.text().then(() => new Response(), () => new Response(null, { status: 500 }));
  }`);
  const connection = await http1(server.port, "/", { length: 200, sent: 100 });
  await server.printed(/stopping/);
  await realSleep(200);
  connection.send(100);
  assert.deepEqual((await connection.response()).statuses, [cutsBodies ? 500 : 200]);
  await connection.close();
});

test("at Deno's shutdown, Node's HTTP/2 client gives up on its request", async () => {
  await using server = await bare(
    `() => (server.shutdown(), sleep(300).then(() => new Response()))`,
  );
  assert.equal(await nodeHttp2Status(server.port, "/"), "none");
});

const sendsEarly = !denoIsAtLeast("2.5.2");
test(`Deno sends its 101 ${sendsEarly ? "at the upgrade" : "when the handler returns"}`, async () => {
  await using server = await bare(`(request) => {
    Deno.upgradeWebSocket(request);
    sleep(300).then(() => Deno.exit());
    return new Promise(() => {});
  }`);
  const connection = await http1(server.port, "/", { headers: UPGRADE_HEADERS });
  assert.deepEqual((await connection.response()).statuses, sendsEarly ? [101] : []);
  await connection.close();
});

if (!sendsEarly) {
  const hangs = denoIsAtLeast("2.9.0");
  const opens = !denoIsAtLeast("2.8.3");
  const outcome = `${hangs ? "hangs" : "ends"} and the socket ${opens ? "opens" : "stays shut"}`;
  test(`after a refused upgrade, Deno's shutdown ${outcome}`, async () => {
    await using server = await bare(`(request) => {
      Deno.upgradeWebSocket(request).socket.onopen = () => console.log("opened");
      sleep(100).then(() => server.shutdown()).then(() => console.log("ended"));
      sleep(1000).then(() => Deno.exit());
      return Object.defineProperty(new Response(null, { status: 403 }), "status", { value: 101 });
    }`);
    const connection = await http1(server.port, "/", { headers: UPGRADE_HEADERS });
    assert.deepEqual((await connection.response()).statuses, [403]);
    const { stdout } = await server.exited;
    assert.deepEqual([!stdout.includes("ended"), stdout.includes("opened")], [hangs, opens]);
    await connection.close();
  });
}

const warns = denoIsAtLeast("2.9.0");
test(`Deno ${warns ? "warns" : "is silent"} when a request's signal has been read`, async () => {
  await using server = await bare(
    `(request) => (request.signal, sleep(100).then(() => Deno.exit()), new Response())`,
  );
  const connection = await http1(server.port, "/");
  assert.equal(/request\.signal aborts/.test((await server.exited).stderr), warns);
  await connection.close();
});

test(`Hono's cors() on a WebSocket route ${sendsEarly ? "stops" : "spares"} the server`, async () => {
  const script = `
    import { Hono } from "hono";
    import { cors } from "hono/cors";
    const app = new Hono().use(cors()).get("/", (c) => Deno.upgradeWebSocket(c.req.raw).response);
    const server = Deno.serve({ ...${JSON.stringify(LOOPBACK)}, onListen() {} }, app.fetch);
    server.finished.then(() => console.log("stopped"));
    new WebSocket("ws://127.0.0.1:" + server.addr.port).onopen = () =>
      setTimeout(() => console.log("serving"), 200);`;
  await using server = spawnDeno(["run", "-A", ...LOCKED, "-"], { script });
  assert.equal((await server.printed(/stopped|serving/))[0], sendsEarly ? "stopped" : "serving");
});

test("Deno 2.9.1 crashes when a cancelled HTTP/2 request is answered", async () => {
  const deno = await command(["npx", "-y", "deno@2.9.1", "eval", "console.log(Deno.execPath())"]);
  await using server = await bare(`() => sleep(200).then(() => new Response("late"))`, deno);
  const connection = await http2(server.port, "/");
  await server.printed(/began/);
  await connection.leave();
  assert.match((await server.exited).stderr, /panicked/);
  await connection.close();
});

test("from 2.8.3 on, reading a request while it is being closed panics", async () => {
  await using server = await bare(`async (request) => {
    request.signal.onabort = () => {
      request.method, request.url, request.headers.keys().next();
      setTimeout(() => Deno.exit(), 50);
    };
    await sleep(10);
    return new Response("text", { status: 202 });
  }`);
  const connection = await http1(server.port, "/");
  assert.equal(/panicked/.test((await server.exited).stderr), denoIsAtLeast("2.8.3"));
  await connection.close();
});

sideBySide("on a bare server", steps);
