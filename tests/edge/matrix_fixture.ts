// The process that `matrix_test.ts` talks to. A request's query says what its handler does, and the
// handler prints when it begins and when its signal aborts.

import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { HOUR, never, noop, realSleep } from "../support/setup.ts";

if (Deno.args.includes("no-record")) {
  const { getOwnPropertySymbols } = Object;
  Object.getOwnPropertySymbols = (object) =>
    object instanceof Request ? [] : getOwnPropertySymbols(object);
}

const wheel = new Wheel({ tickMs: 5, coarse: true }), tasks = new TaskScheduler({ wheel });
const queryOf = (request) => Object.fromEntries(new URL(request.url).searchParams);
const signalled = new Promise((resolve) => Deno.addSignalListener("SIGINT", resolve));

async function* chunks() {
  for (const text of "abc") yield new TextEncoder().encode(await realSleep(250) ?? text);
}

const ENDINGS = {
  returns: ({ upgrade }) => upgrade ?? new Response("ok"),
  refuses: () => new Response("no", { status: 403 }),
  forgets: noop,
  streams: () => new Response(ReadableStream.from(chunks())),
  throws: () => Promise.reject(new Error("boom")),
  hangs: never,
  obeys: ({ signal }) => delay(HOUR, { signal }),
  dawdles: ({ upgrade, signal }) => delay(HOUR, { signal }).catch(() => upgrade),
  upgradesLate: ({ request, signal }) =>
    delay(HOUR, { signal }).catch(() => Deno.upgradeWebSocket(request).response),
  async outlastsSignal({ upgrade, id }) {
    await signalled.then(() => realSleep(100));
    tasks.after(HOUR, noop, { data: id });
    return upgrade ?? new Response("ok");
  },
};

const handler = withTimeout(async (request, { signal }) => {
  const { id, ending, reads, upgrades } = queryOf(request);
  signal.onabort = () => console.log(`aborted ${id} ${signal.reason.name}`);
  console.log(`began ${id}.`);
  const upgrade = upgrades && Deno.upgradeWebSocket(request).response;
  // A body that is cut off is left for the deadline or the disconnect to deal with.
  if (reads) await request.arrayBuffer().catch(never);
  return await ENDINGS[ending]({ request, signal, upgrade, id });
}, { wheel, ms: (request) => Number(queryOf(request).ms ?? HOUR) });

const server = Deno.serve(
  {
    hostname: "127.0.0.1",
    port: 0,
    onListen: ({ port }) => console.log(`port ${port}.`),
    onError: (error) => new Response(error.message, { status: 500 }),
  },
  (request, info) =>
    request.url.endsWith("/timers") ? Response.json(wheel.size) : handler(request, info),
);

await shutdownOnSignal({ wheel, server, tasks, graceMs: 2500 }).finished;
for (const { data } of (await tasks.shutdown()).unfinished) console.log(`unfinished ${data}.`);
Deno.exit();
