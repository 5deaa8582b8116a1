// The process that `outer_test.ts` runs for a listener on the handler's signal. Something outside
// answers first, and the listener then reads the request, with nothing to catch an error.

import { withTimeout } from "@tickwheel/tickwheel/edge";
import { LOOPBACK } from "../support/http.ts";
import { never, realSleep } from "../support/setup.ts";

const accepted = () => new Response("outer", { status: 202 });
const middleware = (inner) => (request, info) =>
  Promise.race([inner(request, info), realSleep(20).then(accepted)]);

/** Each with its `watchAfterMs`. With 100, the watch begins only after the outer answer. */
const OUTERS = {
  middleware: [0, middleware],
  copy: [0, (inner) => middleware((request, info) => inner(new Request(request), info))],
  withTimeout: [100, (inner) => {
    const options = { ms: 20, onTimeout: accepted, watchAfterMs: Infinity };
    return withTimeout((request, { info }) => inner(request, info), options);
  }],
};

/** Newer versions of Deno forget the address as they close a request. The read must not panic. */
function addressIn(info) {
  try {
    return info.remoteAddr.hostname;
  } catch {
    return "closed";
  }
}

const [watchAfterMs, outer] = OUTERS[Deno.args[0]];
const seen = Promise.withResolvers();
const inner = withTimeout((request, { signal, info }) => {
  signal.onabort = () => {
    const { method, url, headers } = request;
    seen.resolve([method, new URL(url).pathname, headers.get("x-id"), addressIn(info)]);
  };
  return never();
}, { ms: 300, watchAfterMs });

const { port } = Deno.serve(LOOPBACK, outer(inner)).addr;
const { status } = await fetch(`http://127.0.0.1:${port}/path`, { headers: { "x-id": "7" } });
console.log(status, ...await seen.promise);
Deno.exit();
