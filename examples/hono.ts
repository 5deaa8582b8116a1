// A deadline around a whole Hono app. Routes find their signal in `c.env`.

import { Hono } from "hono";
import type { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { type HandlerContext, withTimeout } from "@tickwheel/tickwheel/edge";

type Info = Deno.ServeHandlerInfo<Deno.NetAddr>;

/** Hono's helpers for Deno, such as `getConnInfo`, expect `c.env` to be the server's `info`. */
type Bindings = Info & HandlerContext<Info>;

export type App = Hono<{ Bindings: Bindings }>;

export function createApp(wheel: Wheel): App {
  const app: App = new Hono();
  app.get("/wait/:ms{[0-9]+}", async (c) => {
    await delay(Number(c.req.param("ms")), { signal: c.env.signal, wheel });
    return c.text("done");
  });
  // After an abort the client has had its answer, so there is nothing to log.
  app.onError((error, c) => {
    if (!c.env.signal.aborted) console.error(error);
    return c.text("Internal Server Error", 500);
  });
  return app;
}

export function createHandler(
  wheel: Wheel,
  app: App = createApp(wheel),
): (request: Request, info?: Info) => Promise<Response> {
  return withTimeout<Info>(
    (request, context) => app.fetch(request, bindingsOf(context)),
    { ms: 1000, wheel },
  );
}

/** The members of `info` are getters, which a spread would not copy. */
function bindingsOf(context: HandlerContext<Info>): Bindings {
  return {
    ...context,
    get remoteAddr(): Deno.NetAddr {
      return context.info.remoteAddr;
    },
    get completed(): Promise<void> {
      return context.info.completed;
    },
  };
}
