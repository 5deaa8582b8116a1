import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { createApp, type Info, type Upstream, withDeadline } from "./hono.ts";

/** A stop knows of a request by this argument, which `Deno.serve` gives. */
const info = (): Info => ({
  remoteAddr: { transport: "tcp", hostname: "127.0.0.1", port: 1234 },
  completed: Promise.resolve(),
});

Deno.test("a stop ends a long poll at once, and waits for an order to be saved", async () => {
  const clock = new FakeClock();
  const wheel = new Wheel({ clock });
  const saved: unknown[] = [];
  const upstream: Upstream = async ({ body }) => {
    await delay(700, { wheel });
    saved.push(body);
    return new Response();
  };
  const stop = new AbortController();
  const server = { shutdown: () => Promise.resolve() };
  using shutdown = shutdownOnSignal({ wheel, server, signal: stop.signal });
  const handler = withDeadline(createApp(wheel, shutdown.signal, upstream), wheel);

  const order = new Request("http://localhost/orders", { method: "POST", body: "tea" });
  assert.equal((await handler(order, info())).status, 202);
  const poll = handler(new Request("http://localhost/orders/next"), info());
  await clock.advanceAsync(100);

  stop.abort();
  assert.equal((await poll).status, 204);
  await clock.run(() => shutdown.finished);
  assert.deepEqual([saved, clock.now()], [["tea"], 700]);
});
