// What must compile, and what must not. `deno task check` checks it, and it is never run.

import { shutdownOnSignal, type SignalShutdown, withTimeout } from "@tickwheel/tickwheel/edge";
import type { Wheel } from "@tickwheel/tickwheel";
import { is, some } from "../compat/assertions.ts";

type Info = Deno.ServeHandlerInfo<Deno.NetAddr>;

// A handler that is defined elsewhere, and wrapped apart from the call that serves it.
const elsewhere = some<Deno.ServeHandler<Deno.NetAddr>>();
const wrapped = withTimeout((request, { info }) => elsewhere(request, info), { ms: 1 });
Deno.serve(wrapped);
is<Deno.ServeDefaultExport>({ fetch: wrapped });

// `info` is checked wherever something names its type.
// @ts-expect-error It has no such member.
withTimeout<Info>((_, { info }) => new Response(info.address), { ms: 1 });
// @ts-expect-error It has no such member.
Deno.serve(withTimeout((_, { info }) => new Response(info.address), { ms: 1 }));

const shutdown = shutdownOnSignal({ wheel: some<Wheel>() });
is<AbortSignal>(shutdown.signal);
is<SignalShutdown>(shutdown);
// @ts-expect-error It has no such member.
shutdown.other;
const { signal, finished } = shutdownOnSignal({ wheel: some<Wheel>() });
is<[AbortSignal, Promise<void>]>([signal, finished]);
// @ts-expect-error It is a signal, and not `any`.
is<string>(signal);
// @ts-expect-error There is no such option.
shutdownOnSignal({ wheel: some<Wheel>(), grace: 1 });
