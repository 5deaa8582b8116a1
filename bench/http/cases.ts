import { Wheel } from "@tickwheel/tickwheel";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { openTurns } from "../../testing/turns.ts";
import { heapUsed } from "../support/measure.ts";

const DEADLINE_MS = 30_000;

/** What the handler awaits: a turn of the event loop as for I/O, or a microtask as for a cache hit. */
export type Wait = "turn" | "microtask";

type Handler = (signal?: AbortSignal) => Promise<Response>;

function handlerThatAwaits(wait: Wait): Handler {
  const turns = openTurns();
  let turn: Promise<unknown> | undefined; // shared, so that the waiting itself costs little
  return async (signal) => {
    await (wait === "turn" && (turn ??= turns.next().then(() => turn = undefined)));
    return new Response(signal?.aborted ? "aborted" : "ok");
  };
}

const timedOut = (): Response => new Response(null, { status: 504 });

function underSetTimeout(handler: Handler, client?: AbortSignal): Promise<Response> {
  return new Promise((resolve, reject) => {
    const controller = new AbortController();
    const abort = (): void => (controller.abort(), resolve(timedOut()));
    const timer = setTimeout(abort, DEADLINE_MS);
    client?.addEventListener("abort", abort);
    handler(controller.signal).then((response) => {
      clearTimeout(timer);
      client?.removeEventListener("abort", abort);
      resolve(response);
    }, reject);
  });
}

function underSignal(handler: Handler, signal: AbortSignal): Promise<Response> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => resolve(timedOut());
    signal.addEventListener("abort", onAbort);
    handler(signal).then((response) => {
      signal.removeEventListener("abort", onAbort);
      resolve(response);
    }, reject);
  });
}

// Each takes the request, since Deno has a faster path for a handler that declares no parameter.
const FORMS = {
  bare: (handler) => (_request) => handler(),
  withTimeout: (handler) =>
    withTimeout((_request, { signal }) => handler(signal), { ms: DEADLINE_MS, wheel: new Wheel() }),
  setTimeout: (handler) => (_request) => underSetTimeout(handler),
  "AbortSignal.timeout": (handler) => (_request) =>
    underSignal(handler, AbortSignal.timeout(DEADLINE_MS)),
  "setTimeout and request.signal": (handler) => (request) =>
    underSetTimeout(handler, request.signal),
} satisfies Record<string, (handler: Handler) => Deno.ServeHandler>;

export type Form = keyof typeof FORMS;

export interface Load {
  perSecond: number;
  p99Ms: number;
  heapMb: number;
}

/** Serves one form on loopback, under wrk for a second of warm-up and then three measured. */
export async function underLoad(form: Form, wait: Wait): Promise<Load> {
  const { addr } = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen(): void {} },
    FORMS[form](handlerThatAwaits(wait)),
  );
  const wrk = async (seconds: number): Promise<string> => {
    const args = ["-t1", "-c256", `-d${seconds}s`, "--latency", `http://127.0.0.1:${addr.port}/`];
    return new TextDecoder().decode((await new Deno.Command("wrk", { args }).output()).stdout);
  };
  await wrk(1);
  const report = await wrk(3);
  const rate = report.match(/Requests\/sec:\s+([\d.]+)/), p99 = report.match(/99%\s+([\d.]+)(\w+)/);
  if (!rate || !p99 || /Non-2xx|Socket errors/.test(report)) throw new Error(`wrk: ${report}`);
  const msPerUnit: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };
  return { perSecond: +rate[1], p99Ms: +p99[1] * msPerUnit[p99[2]], heapMb: heapUsed() / 1e6 };
}
