// A program written against 0eede11, which must go on compiling. It is never run. It covers what
// that release added or changed, and the older files cover the rest. Do not edit it to make it compile.

import * as core from "@tickwheel/tickwheel";
import * as waits from "@tickwheel/tickwheel/async";
import * as edge from "@tickwheel/tickwheel/edge";
import type * as jobs from "@tickwheel/tickwheel/tasks";
import * as kit from "@tickwheel/tickwheel/testing";
import { is, same, some } from "./assertions.ts";

const signal = new AbortController().signal;
const wheel = new core.Wheel({ linger: true });

// The core, promises and jobs

same<core.WheelOptions, { linger?: boolean }>();
same<waits.DebounceOptions, waits.WaitOptions & { maxWaitMs?: number }>();
is<waits.DebouncedFunction<[]>>(waits.debounce(() => {}, 1, { maxWaitMs: 2, wheel }));
same<jobs.TaskOptions, { persistent?: boolean }>();

// The test kit

same<kit.Delay, { timer: number; ms: number }>();
same<kit.ExploreOptions, { reorder?: boolean; delays?: kit.Delay[] }>();
same<kit.FakeClockOptions, { stacks?: boolean }>();
same<
  kit.Fake,
  "timers" | "Date" | "performance" | "node:timers" | "hrtime" | "Temporal" | "frames"
>();
is<Promise<number>>(new kit.FakeClock({ stacks: false }).vary(Promise.resolve(1), "label"));

// Requests and stops

same<edge.ShutdownHandle, edge.SignalShutdown & { signal: AbortSignal }>();
is<edge.ShutdownHandle>({ signal, finished: Promise.resolve(), [Symbol.dispose]() {} });
is<AbortSignal>(edge.shutdownOnSignal({ wheel, delayMs: 1 }).signal);

type Info = Deno.ServeHandlerInfo<Deno.NetAddr>;
const handler = (_: Request, { info }: edge.HandlerContext<Info>) => Response.json(info.remoteAddr);
const wrapped = edge.withTimeout(handler, { ms: 1 });
is<(request: Request, info?: Info) => Promise<Response>>(wrapped);
handler(some<Request>(), { signal, info: some<Info>(), reset: () => true });

// A test may call a handler whose type it takes from `withTimeout`, or stub that function.
const byHand = { signal, info: some<Info>(), reset: () => true };
some<Parameters<typeof edge.withTimeout<Info>>[0]>()(some<Request>(), byHand);
is<typeof edge.withTimeout>((_handler) => (_request) => Promise.resolve(new Response()));
is<typeof edge.withTimeout>((handler) => (request, info) =>
  Promise.resolve(handler(request, { ...byHand, info: info! }))
);
type Handler<I> = (
  request: Request,
  context: edge.HandlerContext<I>,
) => Response | Promise<Response>;
is<typeof edge.withTimeout>(<I>(handler: Handler<I>) => (request: Request, info?: I) =>
  Promise.resolve(handler(request, { ...byHand, info: info! }))
);
