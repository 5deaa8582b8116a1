// A Hono app with deadlines and an orderly stop: the set-up to copy. It works with Hono 4 and 5.
// `hono_test.ts`, beside it, tests its stop on a fake clock.

import { AsyncLocalStorage } from "node:async_hooks";
import { Hono } from "hono";
import { cors } from "hono/cors";
import { type FireReason, Wheel } from "@tickwheel/tickwheel";
import { deadline, timeoutSignal } from "@tickwheel/tickwheel/async";
import {
  type RequestContext,
  shutdownOnSignal,
  waitUntil,
  withTimeout,
} from "@tickwheel/tickwheel/edge";

export type Info = Deno.ServeHandlerInfo<Deno.NetAddr>;
/** Routes find `signal`, `reset` and `remainingMs` in `c.env`, and `getConnInfo` its address. */
export type App = Hono<{ Bindings: RequestContext<Info> }>;
export type Handler = (request: Request, info?: Info) => Promise<Response>;
/** A call to the service behind this one. */
export type Upstream = (init: RequestInit) => Promise<Response>;

const allowPage = cors({ origin: "https://shop.example" });

export function createApp(wheel: Wheel, stopping: AbortSignal, upstream: Upstream): App {
  const app: App = new Hono();
  app.use(allowPage);

  // A shorter deadline than the app's. Two tries share it, and leave 100 ms for an answer.
  app.get("/price", async (c) => {
    c.env.reset(2000);
    for (let triesLeft = 2; triesLeft > 0 && c.env.remainingMs > 100; triesLeft--) {
      const ms = (c.env.remainingMs - 100) / triesLeft;
      using attempt = timeoutSignal(ms, { signal: c.env.signal, wheel });
      try {
        const response = await upstream({ signal: attempt.signal });
        const price = await response.text();
        if (response.ok) return c.text(price);
      } catch {
        // It failed, or was too slow.
      }
    }
    return c.text("Bad Gateway", 502);
  });

  // A long poll, which ends at once at a stop.
  const polls = new Set<(order: string) => void>();
  app.get("/orders/next", (c) => {
    const { promise, resolve } = Promise.withResolvers<string>();
    polls.add(resolve);
    return deadline(promise, 25_000, { signal: stopping, wheel })
      .then((order) => c.text(order), () => c.body(null, 204))
      .finally(() => polls.delete(resolve));
  });

  // An early 202. A stop waits for the write that goes on after it.
  app.post("/orders", async (c) => {
    const order = await c.req.text();
    waitUntil(upstream({ method: "POST", body: order }).then((saved) => saved.text()), { wheel });
    for (const answer of polls) answer(order);
    return c.body(null, 202);
  });

  // After an abort the client has had its answer, so there is nothing to log.
  app.onError((error, c) => {
    if (!c.env.signal.aborted) console.error(error);
    return c.text("Internal Server Error", 500);
  });
  return app;
}

/** The 504 and the 503 come from outside the app, so a small app of their own adds the headers. */
export function withDeadline(app: App, wheel: Wheel): Handler {
  const tooLate = new Hono<{ Bindings: { reason: FireReason } }>()
    .use(allowPage)
    .all("*", (c) => c.text("Try again", c.env.reason === "due" ? 504 : 503));
  return withTimeout<Info>(app.fetch, {
    ms: 30_000,
    wheel,
    onTimeout: (request, reason) => tooLate.fetch(request, { reason }),
  });
}

if (import.meta.main) {
  const upstream: Upstream = (init) => fetch(Deno.env.get("UPSTREAM")!, init);
  const { snapshot } = AsyncLocalStorage;
  const wheel = new Wheel({ tickMs: 5, coarse: true, linger: true, snapshot });
  // The stop comes first, since the app needs its signal. It asks for the server only when it begins,
  // so await nothing between here and `Deno.serve`.
  const shutdown = shutdownOnSignal({
    wheel,
    server: { shutdown: () => server.shutdown() },
    graceMs: 2500,
  });
  const app = createApp(wheel, shutdown.signal, upstream);
  const server: Deno.HttpServer = Deno.serve(withDeadline(app, wheel));
  await shutdown.finished.catch(console.error);
  Deno.exit(); // a client may still hold a connection open
}
