// An HTTP relay that gives each request its own time budget.

import { Wheel } from "@tickwheel/tickwheel";
import { shutdownOnSignal, type SignalShutdown, withTimeout } from "@tickwheel/tickwheel/edge";

export const BUDGET_HEADER = "x-budget-ms";
const DEFAULT_BUDGET_MS = 30_000;
const MAX_BUDGET_MS = 120_000;

/** Headers that describe one connection, and so are not passed on. */
const HOP_BY_HOP = [
  "connection",
  "host",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
];

type Handler = (request: Request, info?: unknown) => Response | Promise<Response>;

/** Makes the handler that relays to `upstream`. */
export function relayTo(upstream: URL, wheel: Wheel): Handler {
  const forward = withTimeout(async (request, { signal, remainingMs }) => {
    const { method, body } = request, headers = endToEnd(request.headers);
    headers.set(BUDGET_HEADER, String(Math.floor(remainingMs)));
    headers.set("accept-encoding", "identity"); // `fetch` would decode anything else
    try {
      const url = upstreamUrl(upstream, request);
      const response = await fetch(url, { method, headers, body, signal, redirect: "manual" });
      const passed = endToEnd(response.headers);
      for (const name of ["location", "content-location"]) {
        const target = passed.has(name) && URL.parse(passed.get(name)!, url);
        if (target) passed.set(name, relayUrl(upstream, target, request).href);
      }
      return new Response(response.body, { status: response.status, headers: passed });
    } catch {
      return new Response("Bad Gateway", { status: 502 });
    }
  }, { ms: (request) => Math.min(Number(budgetOf(request)), MAX_BUDGET_MS), wheel });

  return (request, info) => {
    const budget = budgetOf(request);
    if (!/^\d+$/.test(budget)) {
      const problem =
        `${BUDGET_HEADER} must be a whole number of milliseconds: received "${budget}"`;
      return new Response(problem, { status: 400 });
    }
    return forward(request, info);
  };
}

function budgetOf(request: Request): string {
  return request.headers.get(BUDGET_HEADER) ?? String(DEFAULT_BUDGET_MS);
}

/** A running relay. */
export interface Relay {
  wheel: Wheel;
  server: Deno.HttpServer<Deno.NetAddr>;
  shutdown: SignalShutdown;
}

/** Serves a relay until SIGINT or SIGTERM. */
export function serveRelay(upstream: URL, options: Deno.ServeTcpOptions): Relay {
  const wheel = new Wheel({ tickMs: 5, coarse: true });
  const server = Deno.serve(options, relayTo(upstream, wheel));
  return { wheel, server, shutdown: shutdownOnSignal({ wheel, server }) };
}

/** Sets the parts one by one, so that a path such as `//other.host/` cannot change the host. */
function upstreamUrl(upstream: URL, request: Request): URL {
  const { pathname, search } = new URL(request.url), url = new URL(upstream);
  url.pathname = upstream.pathname.replace(/\/$/, "") + pathname;
  url.search = search;
  return url;
}

/** The other way: where a client finds `target`. What the relay does not cover stays as it is. */
function relayUrl(upstream: URL, target: URL, request: Request): URL {
  const base = upstream.pathname.replace(/\/$/, ""), { pathname, search, hash } = target;
  if (target.origin !== upstream.origin || !`${pathname}/`.startsWith(`${base}/`)) return target;
  return Object.assign(new URL(request.url), {
    pathname: pathname.slice(base.length),
    search,
    hash,
  });
}

function endToEnd(original: Headers): Headers {
  const named = original.get("connection")?.toLowerCase().split(/\s*,\s*/) ?? [];
  const kept = [...original].filter(([name]) =>
    !HOP_BY_HOP.includes(name) && !named.includes(name)
  );
  return new Headers(kept);
}
