// examples/hono.ts on real connections, with each major version of Hono. Its wheel is on a fake
// clock, which the test moves once a request has reached the place that it is about.

// deno-lint-ignore-file no-import-prefix
import assert from "node:assert/strict";
import * as hono4 from "npm:hono@^4.13.28";
import * as hono5 from "hono";
// Hono 5's package on npm has no helpers for Deno.
import { getConnInfo } from "npm:hono@^4.13.28/deno";
import { delay } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
import { echoOn, LOOPBACK } from "../support/http.ts";
import { LOCKED, ROOT, spawnDeno } from "../support/process.ts";
import { HOUR, never, noop, realSleep, setup } from "../support/setup.ts";

const PAGE = "https://shop.example";
const source = await Deno.readTextFile(new URL("examples/hono.ts", ROOT));

async function until(condition) {
  while (!condition()) await realSleep(2);
}

/** The status, the body and the origin that may read them. */
async function ask(port, path, init) {
  const url = `http://127.0.0.1:${port}${path}`;
  const response = await fetch(url, { headers: { origin: PAGE }, ...init });
  const allowed = response.headers.get("access-control-allow-origin");
  return [response.status, await response.text(), allowed];
}

for (
  const [version, { Hono }, text] of [
    ["Hono 4", hono4, source.replaceAll('from "hono', 'from "npm:hono@^4.13.28')],
    ["Hono 5", hono5, source],
  ]
) {
  const example = await import(`data:application/typescript,${encodeURIComponent(text)}`);
  const test = (name, body) => Deno.test(`${version}: ${name}`, body);

  /** The example with more routes, before an upstream that answers only when `calls` is told to. */
  const start = (addRoutes = noop, wheelOptions = {}) => {
    const { clock, wheel } = setup(wheelOptions), stop = new AbortController(), calls = [];
    const upstream = ({ signal, body }) =>
      new Promise((resolve, reject) => {
        const call = { body, resolve, from: clock.now() };
        calls.push(call);
        signal?.addEventListener("abort", () => (call.to = clock.now(), reject(signal.reason)));
      });
    const shutdown = shutdownOnSignal({
      wheel,
      server: { shutdown: () => server.shutdown() },
      signal: stop.signal,
    });
    const app = example.createApp(wheel, shutdown.signal, upstream);
    assert.ok(app instanceof Hono);
    addRoutes(app, wheel);
    const server = Deno.serve(LOOPBACK, example.withDeadline(app, wheel));
    return {
      clock,
      wheel,
      calls,
      stop,
      shutdown,
      port: server.addr.port,
      ask: (path, init) => ask(server.addr.port, path, init),
      [Symbol.asyncDispose]: () => (shutdown[Symbol.dispose](), server.shutdown()),
    };
  };

  const SLOW_ROUTES = {
    "ignores its signal": (c, wheel) => delay(HOUR, { wheel }).catch(noop).then(() => c.text("no")),
    "honours its signal": (c, wheel) => delay(HOUR, { wheel, signal: c.env.signal }),
  };
  for (const [manner, route] of Object.entries(SLOW_ROUTES)) {
    const addRoute = (app, wheel) => app.get("/slow", (c) => route(c, wheel));

    test(`a page can read the 504 of a route that ${manner}`, async () => {
      await using service = start(addRoute);
      const answer = service.ask("/slow");
      await until(() => service.wheel.size === 2);
      await service.clock.advanceAsync(29_999);
      assert.equal(service.wheel.size, 2);
      await service.clock.advanceAsync(1);
      assert.deepEqual(await answer, [504, "Try again", PAGE]);
    });

    test(`a page can read the 503 of a route that ${manner}`, async () => {
      await using service = start(addRoute);
      const answer = service.ask("/slow");
      await until(() => service.wheel.size === 2);
      service.stop.abort();
      await service.clock.advanceAsync(4000);
      assert.deepEqual(await answer, [503, "Try again", PAGE]);
      await service.clock.advanceAsync(500);
      await service.shutdown.finished;
    });
  }

  for (const coarse of [false, true]) {
    test(`a call and its retry keep within the route's deadline, coarse ${coarse}`, async () => {
      await using service = start(noop, { coarse, tickMs: 5 });
      const answer = service.ask("/price");
      await until(() => service.calls.length === 1);
      await service.clock.advanceAsync(2000);
      assert.deepEqual(await answer, [502, "Bad Gateway", PAGE]);
      const [first, second] = service.calls;
      assert.deepEqual([service.calls.length, first.from, second.from], [2, 0, first.to]);
      assert.ok(first.to >= 950 && first.to <= 960, `the first try ended at ${first.to}`);
      assert.ok(second.to >= 1900 && second.to <= 1920, `the second ended at ${second.to}`);
    });
  }

  test("a retry that succeeds gives the price", async () => {
    await using service = start();
    const answer = service.ask("/price");
    await until(() => service.calls.length === 1);
    service.calls[0].resolve(new Response("busy", { status: 503 }));
    await until(() => service.calls.length === 2);
    service.calls[1].resolve(new Response("42"));
    assert.deepEqual(await answer, [200, "42", PAGE]);
  });

  test("the route's own deadline ends a call that ignores its signal", async () => {
    const { clock, wheel } = setup();
    const app = example.createApp(wheel, new AbortController().signal, never);
    await using server = Deno.serve(LOOPBACK, example.withDeadline(app, wheel));
    const answer = ask(server.addr.port, "/price");
    await until(() => wheel.size === 2);
    await clock.advanceAsync(2000);
    assert.deepEqual(await answer, [504, "Try again", PAGE]);
  });

  test("getConnInfo finds the client's address, after the 504 too", async () => {
    const seen = [], late = Promise.withResolvers();
    await using service = start((app) =>
      app.get("/address", (c) => c.text(getConnInfo(c).remote.address))
        .get("/late", (c) => late.promise.then(() => seen.push(getConnInfo(c).remote.address)))
    );
    assert.deepEqual(await service.ask("/address"), [200, "127.0.0.1", PAGE]);
    const answer = service.ask("/late");
    await until(() => service.wheel.size === 1);
    await service.clock.advanceAsync(30_000);
    assert.equal((await answer)[0], 504);
    late.resolve();
    await service.clock.advanceAsync(0);
    assert.deepEqual(seen, ["127.0.0.1"]);
  });

  test("a long poll gets the next order, or ends at a stop with no time passing", async () => {
    await using service = start();
    const first = service.ask("/orders/next");
    await until(() => service.wheel.size === 2);
    assert.equal((await service.ask("/orders", { method: "POST", body: "tea" }))[0], 202);
    assert.deepEqual(await first, [200, "tea", PAGE]);
    const second = service.ask("/orders/next");
    await until(() => service.wheel.size === 2);
    service.stop.abort();
    assert.deepEqual(await second, [204, "", PAGE]);
    service.calls[0].resolve(new Response());
    await service.shutdown.finished;
  });

  test("a WebSocket route works under cors(), and the server lives", async () => {
    const closed = Promise.withResolvers();
    await using service = start((app) =>
      app.get("/socket", (c) => {
        const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
        socket.onmessage = ({ data }) => socket.send(data);
        socket.onclose = closed.resolve;
        return response;
      })
    );
    {
      await using socket = await echoOn(service.port, "/socket");
      assert.equal(await socket.echo("ping"), "ping");
    }
    await closed.promise;
    assert.deepEqual(await service.ask("/missing"), [404, "404 Not Found", PAGE]);
  });

  test("run as a program, it saves an order that is being written at SIGINT", async () => {
    const arrived = Promise.withResolvers();
    let hasSaved = false;
    await using upstream = Deno.serve(LOOPBACK, async (request) => {
      arrived.resolve(await request.text());
      await realSleep(700);
      hasSaved = true;
      return new Response();
    });
    const listen = `{ hostname: "127.0.0.1", port: 0, onListen: (at) => console.log(at.port) }`;
    await using program = spawnDeno(["run", "-A", ...LOCKED, "-"], {
      script: text.replace("Deno.serve(with", `Deno.serve(${listen}, with`),
      env: { UPSTREAM: `http://127.0.0.1:${upstream.addr.port}/` },
    });
    const [, port] = await program.printed(/(\d+)\n/);
    assert.equal((await ask(port, "/orders", { method: "POST", body: "tea" }))[0], 202);
    assert.equal(await arrived.promise, "tea");
    program.kill("SIGINT");
    const { code, stderr } = await program.exited;
    assert.deepEqual([code, stderr, hasSaved], [0, "", true]);
  });

  // Hono keeps one response for each request, so the late result here is the one that is being sent.
  const asMiddleware = (c, next) =>
    withTimeout(async (_, { signal }) => {
      c.set("signal", signal);
      await next();
      return c.res;
    }, { ms: 10 })(c.req.raw, c.env);
  const ignoring = (c) => realSleep(30).then(() => c.text("late"));
  const honouring = (c) => delay(HOUR, { signal: c.get("signal") });
  const rewrap = async (c, next) => {
    await next();
    c.res = new Response(c.res.body.pipeThrough(new TransformStream()), c.res);
  };

  for (
    const [manner, route, middleware, isServed] of [
      ["ignores its signal", ignoring, [], true],
      ["ignores its signal, with no server", ignoring, [], false],
      ["ignores its signal, behind a middleware that wraps the body", ignoring, [rewrap], true],
      ["honours its signal", honouring, [], true],
    ]
  ) {
    test(`as a middleware behind an async logger, a route that ${manner} gets 504`, async () => {
      const logger = (_, next) => next().then(() => realSleep(80));
      const app = new Hono().use(logger, ...middleware, asMiddleware).get("/", route)
        .onError((_, c) => c.text("Gateway Timeout", 504));
      await using server = Deno.serve(LOOPBACK, app.fetch);
      const response = await (isServed ? fetch : app.request)(
        `http://127.0.0.1:${server.addr.port}/`,
      );
      assert.deepEqual([response.status, await response.text()], [504, "Gateway Timeout"]);
    });
  }
}
