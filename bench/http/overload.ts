// How late the 504s of an overloaded server are. Some requests block the loop and are answered, so that
// the load lasts however late the others are. Those others never end.

import type * as Core from "@tickwheel/tickwheel";
import type * as Edge from "@tickwheel/tickwheel/edge";
import { block, percentile } from "../support/measure.ts";

const BUSY_CONNECTIONS = 50;
const HUNG_CONNECTIONS = 200;
const BLOCK_MS = 1;
const DEADLINE_MS = 100;

/** A wheel's options and the URL of the package's folder, or a deadline on `setTimeout`. */
export type Deadline = { root: string; options: Core.WheelOptions } | "setTimeout";

const hang = (): Promise<Response> => new Promise(() => {});

async function handlerWith(deadline: Deadline): Promise<(request: Request) => Promise<Response>> {
  if (deadline === "setTimeout") {
    return () =>
      new Promise((resolve, reject) => {
        setTimeout(() => resolve(new Response(null, { status: 504 })), DEADLINE_MS);
        hang().then(resolve, reject);
      });
  }
  const { Wheel }: typeof Core = await import(`${deadline.root}mod.ts`);
  const { withTimeout }: typeof Edge = await import(`${deadline.root}edge/mod.ts`);
  const wheel = new Wheel(deadline.options);
  return withTimeout(hang, { ms: DEADLINE_MS, wheel, watchAfterMs: Infinity });
}

/** By how many milliseconds the answers miss their deadline, as the server sees it. */
export async function lateness(deadline: Deadline): Promise<{ p50: number; p99: number }> {
  const handler = await handlerWith(deadline), late: number[] = [];
  const options = { hostname: "127.0.0.1", port: 0, onListen(): void {} };
  const { addr } = Deno.serve(options, async (request) => {
    if (request.url.endsWith("/busy")) {
      block(BLOCK_MS);
      return new Response("ok");
    }
    const due = performance.now() + DEADLINE_MS;
    const response = await handler(request);
    late.push(performance.now() - due);
    return response;
  });
  const load = (path: string, connections: number): Promise<unknown> => {
    const url = `http://127.0.0.1:${addr.port}${path}`;
    const args = ["-t1", `-c${connections}`, "-d5s", "--timeout=10s", url];
    return new Deno.Command("wrk", { args }).output();
  };
  await Promise.all([load("/busy", BUSY_CONNECTIONS), load("/hung", HUNG_CONNECTIONS)]);
  if (late.length === 0) throw new Error("No request was answered");
  return { p50: percentile(late, 50), p99: percentile(late, 99) };
}
