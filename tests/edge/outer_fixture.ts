// The process that `outer_test.ts` talks to. A request's query says who else ends it and when, and
// what the handler under `withTimeout` does. Nothing catches a rejection, so one ends the process.

import { Hono } from "hono";
import { timeout } from "hono/timeout";
import { Wheel } from "@tickwheel/tickwheel";
import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
import { LOOPBACK } from "../support/http.ts";
import { HOUR, never, realSleep } from "../support/setup.ts";

const wheel = new Wheel({ tickMs: 5, coarse: true });
const signalled = new Promise((resolve) => Deno.addSignalListener("SIGINT", resolve));

/** What a user's listener might do: it throws on a closed request, and must not panic. */
function readHeaders(request) {
  try {
    request.headers.get("user-agent");
  } catch {
    // It is closed.
  }
}

/** Calls a handler under `withTimeout`, and prints when the result settles. */
function inner(request, info, query) {
  const handler = withTimeout((_, { signal }) => {
    signal.onabort = () => readHeaders(request);
    return query.ending === "returns" ? realSleep(150).then(() => new Response("inner")) : never();
  }, {
    wheel,
    ms: query.ending === "timesOut" ? 150 : HOUR,
    watchAfterMs: query.watch === "default" ? undefined : Number(query.watch),
    onTimeout: () => new Response(request.headers.get("accept"), { status: 504 }),
  });
  return handler(request, query.info === "passed" ? info : undefined)
    .finally(() => console.log(`settled ${query.id}.`));
}

async function* chunks() {
  await realSleep(100);
  yield new TextEncoder().encode("outer");
}

/** Answers at the cell's moment. Deno closes a request in another way for each kind of response. */
const middleware = (respond) => (_request, _info, { call, moment }) => {
  call();
  return moment.then(respond);
};

const OUTERS = {
  text: middleware(() => new Response("outer", { status: 202 })),
  empty: middleware(() => new Response(null, { status: 202 })),
  headers: middleware(() => new Response("outer", { status: 202, headers: { a: "1", b: "2" } })),
  stream: middleware(() => new Response(ReadableStream.from(chunks()), { status: 202 })),
  async hono(request, _info, { call, moment }) {
    const response = call();
    await moment;
    const app = new Hono().use(timeout(1)).all("*", () => response.then(never));
    return app.fetch(request);
  },
  withTimeout(request, info, { call, moment }) {
    const handler = (_, { reset }) => {
      moment.then(() => reset(0));
      return call().then(never);
    };
    const onTimeout = () => new Response("outer", { status: 202 });
    return withTimeout(handler, { wheel, ms: HOUR, onTimeout })(request, info);
  },
  abortedServer(_request, _info, { call, moment, abort }) {
    moment.then(abort);
    return call();
  },
};

function serve() {
  const controller = new AbortController();
  return Deno.serve({ ...LOOPBACK, signal: controller.signal }, (request, info) => {
    const query = Object.fromEntries(new URL(request.url).searchParams);
    if (query.probe) return new Response("alive");
    if (query.spare) return Response.json(serve().addr.port);
    console.log(`began ${query.id}.`);
    const call = () => inner(request, info, query);
    return OUTERS[query.outer](request, info, {
      call: query.when === "before" ? () => realSleep(200).then(call) : call,
      moment: query.when === "stop" ? signalled.then(() => realSleep(20)) : realSleep(10),
      abort: () => controller.abort(),
    });
  });
}

const server = serve();
console.log(`port ${server.addr.port}.`);
await shutdownOnSignal({ wheel, server, graceMs: 1000 }).finished;
console.log("finished.");
Deno.exit();
