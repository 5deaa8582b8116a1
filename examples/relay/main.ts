// The relay as a service: `deno task serve <upstream URL>`. On Deno Deploy, make this file the entry
// point and set UPSTREAM. HOST (all interfaces) and PORT (8000) are optional.

import { serveRelay } from "./relay.ts";

function fail(problem: string): never {
  console.error(`${problem}\nUsage: deno task serve <upstream URL>, or set UPSTREAM`);
  Deno.exit(2);
}

const named = Deno.args[0] ?? Deno.env.get("UPSTREAM") ?? fail("No upstream was named.");
const upstream = URL.parse(named);
if (!upstream || !/^https?:$/.test(upstream.protocol)) {
  fail(`The upstream must be an http or https URL: received "${named}"`);
}
const port = Deno.env.get("PORT") ?? "8000";
if (!/^\d+$/.test(port) || Number(port) > 65_535) {
  fail(`PORT must be from 0 to 65535: received "${port}"`);
}

const { wheel, shutdown } = serveRelay(upstream, {
  hostname: Deno.env.get("HOST"),
  port: Number(port),
  onListen: ({ hostname, port }) =>
    console.log(`Relaying ${hostname}:${port} to ${upstream.origin}`),
});
await shutdown.finished;
console.log("Stopped:", wheel.stats());
Deno.exit(); // a client may still hold a connection open
