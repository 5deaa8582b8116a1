// The process that `real_server_test.ts` talks to. It prints each abort of a handler's signal.

import { Wheel } from "@tickwheel/tickwheel";
import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
import { HOUR, never, realSleep, throwing } from "../support/setup.ts";

const fail = throwing(new Error("boom"));

/** Waits `before` the upgrade, and `after` it before returning. */
const upgrade = (before, after) => async (request) => {
  if (before) await realSleep(before);
  const { socket, response } = Deno.upgradeWebSocket(request);
  socket.onmessage = ({ data }) => socket.send(data);
  if (after) await realSleep(after);
  return response;
};

async function* chunks() {
  for (const text of "abc") yield new TextEncoder().encode(await realSleep(100) ?? text);
}

const routes = {
  "/ok": () => new Response("ok"),
  "/slow": () => realSleep(150).then(() => new Response("slow")),
  "/throw": fail,
  "/throw-later": () => realSleep(5).then(fail),
  "/hang": never,
  "/stream": () => new Response(ReadableStream.from(chunks())),
  "/socket": upgrade(0, 0),
  "/socket-slow": upgrade(120, 0),
  "/socket-held": upgrade(0, 200),
};

const wheel = new Wheel();
const handler = withTimeout((request, { signal }) => {
  const { pathname } = new URL(request.url);
  console.log(`began ${pathname}`);
  signal.onabort = () => console.log(`aborted ${pathname} ${signal.reason.name}`);
  return routes[pathname](request);
}, { wheel, ms: (request) => Number(new URL(request.url).searchParams.get("ms") ?? HOUR) });

const server = Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) => console.log(`port ${port}.`),
  onError: (error) => new Response(error.message, { status: 500 }),
}, handler);
await shutdownOnSignal({ wheel, server }).finished;
console.warn("other warnings still pass");
