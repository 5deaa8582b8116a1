import { Wheel } from "@tickwheel/tickwheel";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { heapUsed } from "../support/measure.ts";

const DEADLINE_MS = 30_000;

async function handler(signal?: AbortSignal): Promise<Response> {
  await Promise.resolve();
  return new Response(signal?.aborted ? "aborted" : "ok");
}

/** Answers with the handler's response, or with 504 once the signal aborts. */
function race(signal: AbortSignal): Promise<Response> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => resolve(new Response(null, { status: 504 }));
    signal.addEventListener("abort", onAbort);
    handler(signal).then((response) => {
      signal.removeEventListener("abort", onAbort);
      resolve(response);
    }, reject);
  });
}

// Each takes the request, since Deno has a faster path for a handler that declares no parameter.
const FORMS = {
  bare: (_request) => handler(),
  withTimeout: withTimeout((_request, { signal }) => handler(signal), {
    ms: DEADLINE_MS,
    wheel: new Wheel(),
  }),
  setTimeout: (_request) =>
    new Promise((resolve, reject) => {
      const controller = new AbortController();
      const timer = setTimeout(() => {
        controller.abort();
        resolve(new Response(null, { status: 504 }));
      }, DEADLINE_MS);
      handler(controller.signal).then(
        (response) => (clearTimeout(timer), resolve(response)),
        reject,
      );
    }),
  "AbortSignal.timeout": (_request) => race(AbortSignal.timeout(DEADLINE_MS)),
} satisfies Record<string, Deno.ServeHandler>;

export type Form = keyof typeof FORMS;

export interface Load {
  perSecond: number;
  p99Ms: number;
  heapMb: number;
}

/** Serves one form on loopback, under wrk for a second of warm-up and then four measured. */
export async function underLoad(form: Form): Promise<Load> {
  const { addr } = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen(): void {} }, FORMS[form]);
  const wrk = async (seconds: number): Promise<string> => {
    const args = ["-t1", "-c256", `-d${seconds}s`, "--latency", `http://127.0.0.1:${addr.port}/`];
    return new TextDecoder().decode((await new Deno.Command("wrk", { args }).output()).stdout);
  };
  await wrk(1);
  const report = await wrk(4);
  const rate = report.match(/Requests\/sec:\s+([\d.]+)/), p99 = report.match(/99%\s+([\d.]+)(\w+)/);
  if (!rate || !p99 || /Non-2xx|Socket errors/.test(report)) throw new Error(`wrk: ${report}`);
  const msPerUnit: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };
  return { perSecond: +rate[1], p99Ms: +p99[1] * msPerUnit[p99[2]], heapMb: heapUsed() / 1e6 };
}
