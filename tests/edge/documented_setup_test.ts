// Runs the very code of docs/deploy.md as a process, in real time, against clients that misbehave.

import assert from "node:assert/strict";
import { LOOPBACK, nodeHttp2Status } from "../support/http.ts";
import { denoIsAtLeast, ROOT, sideBySide, spawnDeno } from "../support/process.ts";
import { http1, http2, UPGRADE_HEADERS } from "../support/raw_clients.ts";
import { noop, realSleep } from "../support/setup.ts";

const page = await Deno.readTextFile(new URL("docs/deploy.md", ROOT));
const blocks = (pattern) => [...page.matchAll(pattern)].map(([, code]) => code);
const [asWritten, endForThreads] = blocks(/```ts ignore\n([^]*?)```/g);
/** Without their imports of types, which the set-up has already. */
const recipes = blocks(/```ts\n([^]*?)```/g).join("").replace(/^import type .*/gm, "");

const SERVE = "const server = Deno.serve(handler);";

/** The set-up with `from` replaced, which must be there. */
function edited(source, from, to) {
  assert.ok(source.includes(from), `The set-up has no ${from}`);
  return source.replace(from, to);
}

const setUp = edited(asWritten, "const { length }", `console.log("began."); const { length }`);
const forDenoServe = edited(
  edited(setUp, SERVE, "export default { fetch: handler };"),
  "{ wheel, server, tasks,",
  "{ wheel, tasks,",
);
const forThreads = `${setUp.slice(0, setUp.indexOf(SERVE))}${endForThreads}console.log("ready.");`;

const withRecipes = recipes + edited(
  setUp,
  SERVE,
  `const routes = {
    "/events": () => eventStream(wheel, shutdown.signal),
    "/socket": (request) => openSocket(request),
    "/ready": () => readiness(shutdown.signal),
    "/timers": () => Response.json(wheel.size - 1),
    "/repeat": () => Response.json(repeat(tasks, shutdown.signal, () => console.log("ran."))),
  };
  const route = (request) => routes[new URL(request.url).pathname](request);
  const server = Deno.serve(withTimeout(route, { ms: 30_000, wheel }));`,
) + `const openSocket = socketHandler(shutdown.signal);
  shutdown.signal.onabort = () => console.log("stopping.");`;

/** A port below those that the system hands out, so that no other test is given it meanwhile. */
function freePort() {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 10_000);
    try {
      Deno.listen({ ...LOOPBACK, port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}

async function whenListening(port) {
  for (;; await realSleep(20)) {
    const connection = await Deno.connect({ ...LOOPBACK, port }).catch(noop);
    if (connection) return connection;
  }
}

/** Runs `source` on a port of loopback. `silent` is a connection that has sent nothing. */
async function start([verb, ...flags], source, env = {}) {
  const port = freePort();
  const file = await Deno.makeTempFile({ suffix: ".ts" });
  const address = { hostname: LOOPBACK.hostname, port };
  await Deno.writeTextFile(
    file,
    source.replace("Deno.serve(", `Deno.serve(${JSON.stringify(address)}, `),
  );
  if (verb === "serve") flags.push(`--host=${address.hostname}`, `--port=${port}`);
  const server = spawnDeno([verb, "-A", "--config", "deno.json", ...flags, file], {
    env: { DENO_JOBS: "2", ...env },
  });
  const died = server.exited.then(({ stderr }) => Promise.reject(new Error(stderr)));
  const silent = await Promise.race([whenListening(port), died]);
  return {
    ...server,
    port,
    silent,
    async [Symbol.asyncDispose]() {
      silent[Symbol.dispose]();
      await server[Symbol.asyncDispose]();
      await Deno.remove(file);
    },
  };
}

async function get(port, path) {
  const client = await http1(port, path);
  const { statuses, body } = await client.response();
  await client.close();
  return { status: statuses[0], body };
}

async function exitsInTimeAndLosesNoTask(command, source, env) {
  await using server = await start(command, source, env);
  const half = { length: 200, sent: 100 };
  const [healthy, ...stalled] = await Promise.all(
    [http2, http1, http2].map((client) => client(server.port, "/", half)),
  );
  await server.printed(/(began\.[^]*){3}/);

  const began = performance.now();
  server.kill("SIGINT");
  await realSleep(300);
  healthy.send(100);
  const { code, stdout, stderr } = await server.exited;
  const ms = performance.now() - began;
  assert.deepEqual([code, (await healthy.response()).statuses], [0, [202]], stderr);
  assert.match(stdout, /Unfinished: \[\s*\{[^]*data: 200/);
  assert.ok(ms < 5000, `exited after ${ms} ms`); // when Deno Deploy sends SIGKILL
  await Promise.all([healthy, ...stalled].map((client) => client.close()));
}

/** An OpenTelemetry collector that takes `ms` over each export, and the variables that lead to it. */
function collector(ms) {
  const spans = [], logs = [];
  const server = Deno.serve(LOOPBACK, async (request) => {
    const { resourceSpans = [], resourceLogs = [] } = await request.json().catch(() => ({}));
    spans.push(...resourceSpans.flatMap((it) => it.scopeSpans).flatMap((it) => it.spans));
    logs.push(...resourceLogs.flatMap((it) => it.scopeLogs).flatMap((it) => it.logRecords));
    await realSleep(ms);
    return Response.json({});
  });
  const env = {
    OTEL_DENO: "true",
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${server.addr.port}`,
  };
  return { spans, logs, env, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Before Deno 2.4, OpenTelemetry needs a flag. */
const RUN_TRACED = denoIsAtLeast("2.4.0") ? ["run"] : ["run", "--unstable-otel"];

sideBySide("the documented set-up", {
  "exits within 5 s of SIGINT and loses no task": () => exitsInTimeAndLosesNoTask(["run"], setUp),
  "does the same under deno serve": () => exitsInTimeAndLosesNoTask(["serve"], forDenoServe),

  async "does the same with OpenTelemetry on, and a slow collector"() {
    // Deno 2.3 waits for exports twice: at SIGINT, and at the exit.
    await using slow = collector(Deno.version.deno.startsWith("2.3.") ? 200 : 400);
    await exitsInTimeAndLosesNoTask(RUN_TRACED, setUp, slow.env);
  },

  async "has a job's log join the trace of the request that scheduled it"() {
    await using traces = collector(0);
    const env = { ...traces.env, OTEL_BSP_SCHEDULE_DELAY: "50", OTEL_BLRP_SCHEDULE_DELAY: "50" };
    await using server = await start(RUN_TRACED, edited(setUp, "60_000", "20"), env);
    await get(server.port, "/");
    const followUp = () => traces.logs.find(({ body }) => body.stringValue.includes("Follow up"));
    while (!followUp() || traces.spans.length === 0) await realSleep(20);
    assert.equal(followUp().traceId, traces.spans[0].traceId);
  },

  async "loses no request under deno serve --parallel, though one thread is idle"() {
    await using server = await start(["serve", "--parallel"], forThreads);
    await server.printed(/(ready\.[^]*){2}/);
    server.silent.close();
    const upload = await http2(server.port, "/", { length: 200, sent: 100 });
    await server.printed("began.");
    server.kill("SIGINT");
    await server.printed("Unfinished: []");
    await realSleep(300);
    upload.send(100);
    assert.deepEqual((await upload.response()).statuses, [202]);
    await upload.close();
    const { code, stdout } = await server.exited;
    assert.equal(code, 0);
    assert.match(stdout, /data: 200/);
  },

  async "ends an event stream and a socket cleanly, without waiting for the grace"() {
    await using server = await start(
      ["run"],
      edited(withRecipes, "graceMs: 2500", "graceMs: 1e6"),
    );
    server.silent.close();
    const events = await fetch(`http://127.0.0.1:${server.port}/events`);
    const socket = new WebSocket(`ws://127.0.0.1:${server.port}/socket`);
    const closed = new Promise((resolve) => socket.onclose = resolve);
    await new Promise((resolve) => socket.onopen = resolve);
    await realSleep(400);

    server.kill("SIGINT");
    assert.match(await events.text(), /^(data: [\d.]+\n\n)*$/); // it rejects if the body is cut
    const { code, reason, wasClean } = await closed;
    assert.deepEqual({ code, reason, wasClean }, {
      code: 1000,
      reason: "stopping",
      wasClean: true,
    });
    assert.equal((await server.exited).code, 0);
  },

  async "puts no listener on the stop's signal for each stream or socket"() {
    const counting = `let added = 0;
      shutdown.signal.addEventListener = (...args) =>
        (added++, AbortSignal.prototype.addEventListener.apply(shutdown.signal, args));
      routes["/added"] = () => Response.json(added);`;
    await using server = await start(["run"], withRecipes + counting);
    const clients = await Promise.all(
      Array.from({ length: 20 }, () => [
        http1(server.port, "/events"),
        http1(server.port, "/socket", { headers: UPGRADE_HEADERS }),
      ]).flat(),
    );
    while (clients.some((client) => client.received().statuses.length === 0)) await realSleep(20);
    assert.equal((await get(server.port, "/added")).body, "1"); // the one that all streams share
    await Promise.all(clients.map((client) => client.close()));
  },

  async "ends an event stream whose client has left"() {
    await using server = await start(["run"], withRecipes);
    const events = await http1(server.port, "/events");
    while (!events.received().body.includes("data: ")) await realSleep(20);
    await events.leave();
    // The stream holds a timer for as long as it runs.
    while ((await get(server.port, "/timers")).body !== "0") await realSleep(20);
    server.silent.close();
    server.kill("SIGINT");
    const { code, stderr } = await server.exited;
    assert.deepEqual([code, /error/i.test(stderr)], [0, false]);
  },

  async "fails its readiness check, and runs no repeat, once a stop has begun"() {
    await using server = await start(
      ["run"],
      edited(withRecipes, "graceMs: 2500", "delayMs: 1e6"),
    );
    assert.equal((await get(server.port, "/ready")).status, 204);
    await get(server.port, "/repeat");
    await server.printed("ran.");
    server.kill("SIGINT");
    await server.printed("stopping.");
    assert.deepEqual(await get(server.port, "/ready"), { status: 503, body: "" });
    await realSleep(300);
    server.kill("SIGKILL");
    assert.doesNotMatch((await server.exited).stdout, /stopping\.[^]*ran\./);
  },

  async "gives Node's HTTP/2 client its response at a stop"() {
    await using server = spawnDeno(["run", "-A", "tests/edge/matrix_fixture.ts"]);
    const [, port] = await server.printed(/port (\d+)\./);
    const statuses = ["outlastsSignal", "hangs"]
      .map((ending, id) => nodeHttp2Status(port, `/?id=${id}&ending=${ending}`));
    await Promise.all([server.printed(/began 0/), server.printed(/began 1/)]);
    server.kill("SIGINT");
    assert.deepEqual(await Promise.all(statuses), ["200", "503"]);
  },
});
