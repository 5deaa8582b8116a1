// Sends requests through the relay to an upstream that sometimes hangs, stops the relay with calls
// still in flight, and checks that each request got exactly one answer, and the right one.

import { BUDGET_HEADER, serveRelay } from "./relay.ts";

const REQUESTS = 3000;
const CLIENTS = 100;
const IN_FLIGHT_AT_SHUTDOWN = 100;
const LOOPBACK: Deno.ServeTcpOptions = { hostname: "127.0.0.1", port: 0, onListen: () => {} };

const allInFlight = Promise.withResolvers<void>(), over = Promise.withResolvers<void>();
let inFlight = 0;
const upstream = Deno.serve(LOOPBACK, async (request) => {
  const { pathname } = new URL(request.url);
  if (pathname === "/in-flight" && ++inFlight === IN_FLIGHT_AT_SHUTDOWN) allInFlight.resolve();
  if (pathname !== "/ok") await over.promise;
  return new Response("ok");
});
const { wheel, server, shutdown } = serveRelay(
  new URL(`http://127.0.0.1:${upstream.addr.port}`),
  LOOPBACK,
);

const counts: Record<string, number> = {};
let sent = 0, right = 0;

async function send(path: string, budgetMs: number, expected: number): Promise<void> {
  sent++;
  const url = `http://127.0.0.1:${server.addr.port}${path}`;
  const outcome = await fetch(url, { headers: { [BUDGET_HEADER]: String(budgetMs) } })
    .then(async (response) => (await response.text(), response.status))
    .catch(() => "no answer");
  counts[outcome] = (counts[outcome] ?? 0) + 1;
  if (outcome === expected) right++;
}

// One call in ten hangs, with a short budget. The rest ask for up to three minutes, and get two.
await Promise.all(Array.from({ length: CLIENTS }, async () => {
  while (sent < REQUESTS) {
    await (sent % 10 === 0
      ? send("/hang", 50 + sent % 200, 504)
      : send("/ok", 30_000 + sent * 50, 200));
  }
}));

const last = Array.from({ length: IN_FLIGHT_AT_SHUTDOWN }, () => send("/in-flight", 60_000, 503));
await Promise.race([allInFlight.promise, Promise.all(last)]);
// What SIGINT would do, but without the grace.
shutdown[Symbol.dispose]();
const closed = server.shutdown();
wheel.shutdown();
await Promise.all([closed, ...last]);
over.resolve();
await upstream.shutdown();

const stats = wheel.stats();
console.log(`${sent} requests sent. Answers, as the client saw them:`, counts);
console.log("The relay's wheel:", stats);
if (right !== sent || stats.fired + stats.stopped !== sent) {
  console.error(`FAILED: ${right} right answers, and ${stats.fired + stats.stopped} timers ended.`);
  Deno.exit(1);
}
console.log("Each request got exactly one answer.");
