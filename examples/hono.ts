// A deadline around a whole Hono app. Routes find their signal in `c.env`.

import { Hono } from "hono";
import type { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { type HandlerContext, withTimeout } from "@tickwheel/tickwheel/edge";

export function createHandler(wheel: Wheel): (request: Request) => Promise<Response> {
  const app = new Hono<{ Bindings: HandlerContext<unknown> }>();
  app.get("/wait/:ms{[0-9]+}", async (c) => {
    await delay(Number(c.req.param("ms")), { signal: c.env.signal, wheel });
    return c.text("done");
  });
  // After an abort the client has had its answer, so there is nothing to log.
  app.onError((error, c) => {
    if (!c.env.signal.aborted) console.error(error);
    return c.text("Internal Server Error", 500);
  });
  return withTimeout((request, context) => app.fetch(request, context), { ms: 1000, wheel });
}
