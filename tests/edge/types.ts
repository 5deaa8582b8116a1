// What must compile, and what must not. `deno task check` checks it, and it is never run.

import {
  type HandlerContext,
  shutdownOnSignal,
  type SignalShutdown,
  waitUntil,
  withTimeout,
} from "@tickwheel/tickwheel/edge";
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

// The context has `remainingMs`, and `remoteAddr` has the type that it has in `info`.
withTimeout<Info>((_, { remainingMs, remoteAddr }) => {
  is<[number, Deno.NetAddr]>([remainingMs, remoteAddr]);
  // @ts-expect-error It is an address, and not `any`.
  return new Response(remoteAddr);
}, { ms: 1 });
Deno.serve(withTimeout((_, { remoteAddr }) => new Response(remoteAddr.hostname), { ms: 1 }));
withTimeout((_, { remoteAddr }) => new Response(remoteAddr.hostname), { ms: 1 });
withTimeout<string>((_, { remoteAddr }) => (is<undefined>(remoteAddr), new Response()), { ms: 1 });

// A handler that knows only `HandlerContext` can be wrapped, and called with one built by hand.
const byHand = { signal: some<AbortSignal>(), info: some<Info>(), reset: () => true };
const plain = (_: Request, { info }: HandlerContext<Info>) => Response.json(info.remoteAddr);
Deno.serve(withTimeout(plain, { ms: 1 }));
plain(some<Request>(), byHand);
some<Parameters<typeof withTimeout<Info>>[0]>()(some<Request>(), byHand);

// @ts-expect-error The context has no such member, whatever the handler asks for.
withTimeout((_, { user }: HandlerContext<Info> & { user: string }) => new Response(user), {
  ms: 1,
});

waitUntil(some<Promise<string>>(), { wheel: some<Wheel>() });
// @ts-expect-error It takes the promise, and not a function that makes one.
waitUntil(() => Promise.resolve());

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
