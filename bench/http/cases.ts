import { Wheel, type WheelOptions } from "@tickwheel/tickwheel";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { cpuNs, sleep } from "../support/measure.ts";
import { pause, SLICE_MS } from "../support/pause.ts";
import { turn } from "../support/turn.ts";

const ms = 30_000;

type Handler = (signal?: AbortSignal) => Promise<Response>;

let nextTurn: Promise<unknown> | undefined; // shared, so that the waiting itself costs little

/** It awaits a turn of the event loop, as for I/O, and uses its signal. */
const handler: Handler = async (signal) => {
  await (nextTurn ??= turn().then(() => nextTurn = undefined));
  return new Response(signal?.aborted ? "aborted" : "ok");
};

const timedOut = (): Response => new Response(null, { status: 504 });

/** Passes a request on to `upstream`, as a gateway does. */
const proxy = (upstream: string): Handler => async (signal) => {
  const response = await fetch(upstream, { signal });
  return new Response(await response.text(), { status: response.status });
};

function underSetTimeout(handler: Handler, client?: AbortSignal): Promise<Response> {
  return new Promise((resolve, reject) => {
    const controller = new AbortController();
    const abort = (): void => (controller.abort(), resolve(timedOut()));
    const timer = setTimeout(abort, ms);
    client?.addEventListener("abort", abort);
    handler(controller.signal).then((response) => {
      clearTimeout(timer);
      client?.removeEventListener("abort", abort);
      resolve(response);
    }, reject);
  });
}

const withSignal = (_request: Request, { signal }: { signal: AbortSignal }): Promise<Response> =>
  handler(signal);

const COARSE: WheelOptions = { tickMs: 5, coarse: true };

const onWheel = (options: WheelOptions): Deno.ServeHandler =>
  withTimeout(withSignal, { ms, wheel: new Wheel(options), watchAfterMs: Infinity });

/** The folder of the last release, and the URL of a server on loopback. */
export interface Setting {
  release: string;
  upstream: string;
}

// Each takes the request, since Deno has a faster path for a handler that declares no parameter.
const FORMS = {
  "bare": () => (_request) => handler(),
  // The wheel of the set-up in docs/deploy.md. It empties in each turn, as all requests end together.
  "watchAfterMs: Infinity": () => onWheel({ ...COARSE, linger: true }),
  "the same, without linger": () => onWheel(COARSE),
  "exact wheel": () => onWheel({}),
  "exact wheel, linger": () => onWheel({ linger: true }),
  "coarse wheel": () => onWheel(COARSE),
  "coarse wheel, linger": () => onWheel({ ...COARSE, linger: true }),
  "default": () => withTimeout(withSignal, { ms }),
  "release": async ({ release }) =>
    (await import(`file://${release}/edge/mod.ts`)).withTimeout(withSignal, { ms }),
  "setTimeout": () => (_request) => underSetTimeout(handler),
  "setTimeout and request.signal": () => (request) => underSetTimeout(handler, request.signal),
  "gateway, no deadline": ({ upstream }) => (_request) => proxy(upstream)(),
  "gateway, setTimeout": ({ upstream }) => (_request) => underSetTimeout(proxy(upstream)),
  "gateway, withTimeout": ({ upstream }) => {
    const wheel = new Wheel({ ...COARSE, linger: true });
    const options = { ms, wheel, watchAfterMs: Infinity };
    return withTimeout((_request, { signal }) => proxy(upstream)(signal), options);
  },
} satisfies Record<string, (setting: Setting) => Deno.ServeHandler | Promise<Deno.ServeHandler>>;

export type Form = keyof typeof FORMS;

export interface Load {
  /** The server's CPU time for each request. */
  ns: number;
  perSecond: number;
}

/**
 * Serves one form on loopback under wrk, taking turns with the other `servers`. Its turns come to
 * about two seconds of warm-up, and then two that are measured.
 */
export async function underLoad(
  form: Form,
  setting: Setting,
  connections: number,
  servers: number,
): Promise<Load> {
  const options = { hostname: "127.0.0.1", port: 0, onListen(): void {} };
  const { addr } = Deno.serve(options, await FORMS[form](setting));
  const url = `http://127.0.0.1:${addr.port}/`;
  const args = ["-t1", `-c${connections}`, `-d${2 * servers}s`, "--timeout=10s", url];
  await serveWrk(args);
  return await serveWrk(args);
}

async function serveWrk(args: string[]): Promise<Load> {
  let isLoaded = true, spentMs = 0;
  pause();
  const cpuBefore = cpuNs();
  const output = new Deno.Command("wrk", { args }).output().finally(() => isLoaded = false);
  while (true) {
    const began = performance.now();
    await sleep(SLICE_MS);
    if (!isLoaded) break;
    spentMs += performance.now() - began;
    pause();
  }
  const report = new TextDecoder().decode((await output).stdout);
  const count = Number(report.match(/(\d+) requests in/)?.[1]);
  if (!count || /Non-2xx|Socket errors/.test(report)) throw new Error(`wrk: ${report}`);
  return { ns: (cpuNs() - cpuBefore) / count, perSecond: count * 1000 / spentMs };
}
