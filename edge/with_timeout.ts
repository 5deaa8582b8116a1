import { wheelIn } from "../async/options.ts";
import { checkDelay, checkFunction } from "../internal/helpers/check.ts";
import type { FireReason, Wheel } from "../mod.ts";
import { planWatch } from "./disconnect.ts";
import { Exchange, type Route } from "./exchange.ts";
import { asServeInfo, pendingRequestsOn } from "./pending_requests.ts";
import {
  closingConnection,
  defaultOnTimeout,
  timeoutResponse,
  withoutDeadline,
} from "./responses.ts";

/** What a handler under {@linkcode withTimeout} gets beside its request. */
export interface HandlerContext<Info> {
  /**
   * Aborts if the time runs out, the wheel shuts down or the client disconnects before the handler
   * returns. Unlike `request.signal`, it never aborts after that, so a streamed body must watch
   * its own `cancel` instead.
   */
  signal: AbortSignal;
  /** The server's second argument, passed on as it came. */
  info: Info;
  /**
   * Starts the deadline again, by default with the last delay, as for an upload that makes progress.
   * Returns false, and does nothing, once the time has run out or the request has its answer.
   */
  reset(ms?: number): boolean;
}

/** Options for {@linkcode withTimeout}. */
export interface WithTimeoutOptions {
  /** How long the handler has, or a function that decides it for each request. */
  ms: number | ((request: Request) => number);
  /** The wheel that keeps the deadlines. Default: the shared one. */
  wheel?: Wheel;
  /** Makes the response in the handler's place. Default: 504, or 503 at shutdown. */
  onTimeout?: (request: Request, reason: FireReason) => Response | Promise<Response>;
  /**
   * When to start watching for a disconnect, which is costly. With `Infinity`, a disconnect is never
   * reported. Default: as late as loses none, and at most 50.
   */
  watchAfterMs?: number;
}

/**
 * Gives each request a deadline and exactly one response. The deadline covers the time until the
 * handler returns a response, not the streaming of its body. A late response has its body cancelled,
 * and a late rejection is ignored. A full or closed wheel gives 503 without calling the handler.
 *
 * @typeParam Info The type of the server's second argument. Where nothing names it, it is unchecked,
 * so that the handler can pass `info` on and the result can be given to any server.
 * @throws {TypeError | RangeError} If an argument is not valid. The returned function rejects with
 * what the handler, `ms` or `onTimeout` throws.
 *
 * @example
 * ```ts
 * import { withTimeout } from "@tickwheel/tickwheel/edge";
 * import assert from "node:assert/strict";
 *
 * const handler = withTimeout(() => new Promise<Response>(() => {}), { ms: 5 });
 * assert.equal((await handler(new Request("http://localhost/"))).status, 504);
 * ```
 */
// deno-lint-ignore no-explicit-any
export function withTimeout<Info = any>(
  handler: (request: Request, context: HandlerContext<Info>) => Response | Promise<Response>,
  options: WithTimeoutOptions,
): (request: Request, info?: Info) => Promise<Response> {
  const wheel = wheelIn(options);
  const { ms, onTimeout = defaultOnTimeout, watchAfterMs } = options;
  checkFunction("handler", handler);
  checkFunction("onTimeout", onTimeout);
  if (typeof ms !== "function") checkDelay("ms", ms, wheel.maxDelayMs);
  const startWatch = planWatch(
    watchAfterMs === undefined ? watchAfterMs : checkDelay("watchAfterMs", watchAfterMs),
    wheel.clock,
  );
  const pendingRequests = pendingRequestsOn(wheel);
  const route: Route = { wheel, pendingRequests, onTimeout };

  return (request, info) => {
    const serveInfo = asServeInfo(info);
    const served = serveInfo !== undefined;
    if (wheel.closed || (served && pendingRequests.refuses(request, serveInfo))) {
      const response = timeoutResponse(onTimeout, request, "shutdown");
      if (!served) return Promise.resolve(response);
      const refusal = closingConnection(response);
      pendingRequests.addRefused(request, serveInfo, refusal);
      return refusal;
    }
    let exchange: Exchange;
    try {
      exchange = new Exchange(
        request,
        serveInfo,
        route,
        typeof ms === "function" ? ms(request) : ms,
      );
    } catch (error) {
      return withoutDeadline(request, error);
    }
    try {
      if (served) pendingRequests.add(exchange);
      exchange.watchTimer = startWatch(exchange, request, served);
      const result = handler(request, {
        signal: exchange.controller.signal,
        info: info as Info, // it may be left out only by a caller whose handler has no use for it
        reset: (ms) => exchange.reset(ms),
      });
      Promise.resolve(result).then(
        (response) => exchange.returned(response),
        (error) => exchange.threw(error),
      );
    } catch (error) {
      exchange.threw(error);
    }
    return exchange.response;
  };
}
