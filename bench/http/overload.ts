// How late the 504s of an overloaded server are. Each request blocks the loop, and never ends.

import type * as Core from "@tickwheel/tickwheel";
import type * as Edge from "@tickwheel/tickwheel/edge";
import { block, percentile } from "../support/measure.ts";

const CONNECTIONS = 200;
const BLOCK_MS = 1;
const DEADLINE_MS = 100;

/** A wheel's options and the URL of the package's folder, or a deadline on `setTimeout`. */
export type Deadline = { root: string; options: Core.WheelOptions } | "setTimeout";

function work(): Promise<Response> {
  block(BLOCK_MS);
  return new Promise(() => {});
}

async function handlerWith(deadline: Deadline): Promise<(request: Request) => Promise<Response>> {
  if (deadline === "setTimeout") {
    return () =>
      new Promise((resolve) => {
        setTimeout(() => resolve(new Response(null, { status: 504 })), DEADLINE_MS);
        work();
      });
  }
  const { Wheel }: typeof Core = await import(`${deadline.root}mod.ts`);
  const { withTimeout }: typeof Edge = await import(`${deadline.root}edge/mod.ts`);
  const wheel = new Wheel(deadline.options);
  return withTimeout(work, { ms: DEADLINE_MS, wheel, watchAfterMs: Infinity });
}

/** By how many milliseconds the answers miss their deadline, as the server sees it. */
export async function lateness(deadline: Deadline): Promise<{ p50: number; p99: number }> {
  const handler = await handlerWith(deadline), late: number[] = [];
  const options = { hostname: "127.0.0.1", port: 0, onListen(): void {} };
  const { addr } = Deno.serve(options, async (request) => {
    const due = performance.now() + DEADLINE_MS;
    const response = await handler(request);
    late.push(performance.now() - due);
    return response;
  });
  const args = [
    "-t1",
    `-c${CONNECTIONS}`,
    "-d5s",
    "--timeout=10s",
    `http://127.0.0.1:${addr.port}/`,
  ];
  await new Deno.Command("wrk", { args }).output();
  if (late.length < CONNECTIONS) throw new Error(`Only ${late.length} requests were answered`);
  return { p50: percentile(late, 50), p99: percentile(late, 99) };
}
