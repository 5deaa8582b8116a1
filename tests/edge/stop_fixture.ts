// The process that `stop_test.ts` talks to. It has two servers, each with a wheel of its own, and
// stops the first at SIGINT. A request's path names its handler.

import { Wheel } from "@tickwheel/tickwheel";
import { debounce } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
import { echo } from "../../examples/websocket_idle.ts";
import { LOOPBACK } from "../support/http.ts";
import { HOUR, never, noop, realSleep } from "../support/setup.ts";

const wheel = new Wheel({ tickMs: 5, coarse: true, linger: true });
const save = debounce(() => realSleep(150).then(() => console.log("saved.")), HOUR, { wheel });

function refuse(request) {
  Deno.upgradeWebSocket(request);
  return new Response("no", { status: 403 });
}

const ROUTES = {
  "/ok": () => new Response("ok"),
  "/hang": never,
  "/upload": (request) => request.text().then(() => new Response("ok")),
  "/save": () => new Response(save()),
  "/socket": (request) => echo(request, wheel),
  "/socket-copied": (request) => new Response(null, echo(request, wheel)),
  "/socket-cloned": (request) => echo(request, wheel).clone(),
  "/upgrade-and-hang": (request, { reset }) => {
    Deno.upgradeWebSocket(request);
    reset(0);
    return never();
  },
  "/refuse": refuse,
};

function serve(wheel) {
  const watchAfterMs = Deno.args.includes("watch-at-once") ? 0 : undefined;
  const handler = withTimeout((request, context) => {
    const { signal } = context;
    const { pathname } = new URL(request.url);
    signal.onabort = () => console.log(`aborted ${signal.reason.name}.`);
    console.log(`began ${pathname}.`);
    return ROUTES[pathname](request, context);
  }, { ms: HOUR, wheel, watchAfterMs });
  return Deno.serve(LOOPBACK, (request, info) => {
    if (!request.url.endsWith("?after-middleware")) return handler(request, info);
    console.log("in middleware.");
    return stopBegun.then(() => realSleep(200)).then(() => handler(request, info));
  });
}

const server = serve(wheel);
const other = serve(new Wheel());
const { signal, finished } = shutdownOnSignal({
  wheel,
  ...Deno.args.includes("no-server") ? { tasks: { shutdown: noop } } : { server },
  // Otherwise a stop that waits out its grace fails the test, with no need to time it.
  graceMs: Deno.args.includes("short-grace") ? 1500 : HOUR,
});
const stopBegun = new Promise((resolve) => signal.onabort = resolve);
// The drain begins a tick after the signal.
stopBegun.then(() => realSleep(30)).then(() => console.log("stopping."));
console.log(`ports ${server.addr.port} ${other.addr.port}.`);
await finished;
Deno.exit();
