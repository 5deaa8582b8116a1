// How late the 504s of an overloaded server are. Each request blocks the loop, and then hangs under a
// deadline. wrk is not kept waiting for the 504, or it would ease the load as the deadlines fall behind.

import type * as Core from "@tickwheel/tickwheel";
import type * as Edge from "@tickwheel/tickwheel/edge";
import { block, percentile } from "../support/measure.ts";

const CONNECTIONS = 50;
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
  const handler = await handlerWith(deadline), answers: Promise<number>[] = [];
  const options = { hostname: "127.0.0.1", port: 0, onListen(): void {} };
  const { addr } = Deno.serve(options, (request) => {
    block(BLOCK_MS);
    const due = performance.now() + DEADLINE_MS;
    answers.push(handler(request).then(() => performance.now() - due));
    return new Response("ok");
  });
  const args = ["-t1", `-c${CONNECTIONS}`, "-d5s", `http://127.0.0.1:${addr.port}/`];
  await new Deno.Command("wrk", { args }).output();
  if (answers.length === 0) throw new Error("No request arrived");
  const late = await Promise.all(answers);
  return { p50: percentile(late, 50), p99: percentile(late, 99) };
}
