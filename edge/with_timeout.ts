import { wheelIn } from "../async/options.ts";
import { workOn } from "../async/work.ts";
import { checkDelay, checkFunction } from "../internal/helpers/check.ts";
import type { FireReason, Wheel } from "../mod.ts";
import { watchAfter } from "./disconnect.ts";
import { Exchange, type Route, turnAway } from "./exchange.ts";
import { defaultOnTimeout, withoutDeadline } from "./responses.ts";
import { isServeInfo } from "./served_request.ts";

/** The part of a {@linkcode RequestContext} that a spread copies, and that a test can build by hand. */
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

/** What a handler under {@linkcode withTimeout} gets beside its request. */
export interface RequestContext<Info> extends HandlerContext<Info> {
  /**
   * The time left until the deadline, as a budget for an upstream call. It follows `reset()`, and is
   * never more than the delay that was asked for. The 504 does not come before this time has passed.
   * It is 0 once the request has its answer. This is a getter, which a spread does not copy.
   */
  readonly remainingMs: number;
  /**
   * The `remoteAddr` of `info`, here because Hono's `getConnInfo` looks for it here. This is a getter,
   * which a spread does not copy.
   */
  readonly remoteAddr: "remoteAddr" extends keyof Info ? Info["remoteAddr"] : undefined;
}

/** Options for {@linkcode withTimeout}. */
export interface WithTimeoutOptions {
  /** How long the handler has, or a function that decides it for each request. */
  ms: number | ((request: Request) => number);
  /** The wheel that keeps the deadlines. Default: the shared one. */
  wheel?: Wheel;
  /**
   * Makes the response in the handler's place. The default is 504, or 503 at a shutdown. It may be
   * async, and then has no deadline of its own. A stop waits for it as for a handler.
   */
  onTimeout?: (request: Request, reason: FireReason) => Response | Promise<Response>;
  /**
   * How long a request runs before `withTimeout` watches for its client to disconnect. Watching is
   * costly. Give 0 if abandoned work must stop at once, and `Infinity` never to watch.
   *
   * The default is 50 where Deno remembers an earlier disconnect, and 0 elsewhere. Deno does so from
   * 2.8.3 on, over HTTP/1.1. Elsewhere, a number above 0 misses a client that leaves before then.
   */
  watchAfterMs?: number;
}

// `Kind` is there for stubs. A call leaves it at "live", and its handler gets a `RequestContext`. In a
// stub of this function it is any string, so the stub may give its handler a plain `HandlerContext`.
// So may a test that takes the handler's type from `Parameters`, which sees the last overload.

/**
 * Gives each request a deadline and exactly one response. The deadline covers the time until the
 * handler returns a response, not the streaming of its body. A late response has its body cancelled,
 * and a late rejection is ignored. A full or closed wheel gives 503 without calling the handler.
 *
 * If you call the returned function yourself, pass the server's `info` as its second argument.
 * Without `info`, a stop does not know of the request.
 *
 * @typeParam Info The type of the server's second argument, such as `Deno.ServeHandlerInfo`. If you
 * leave it out and the server does not give it, `info` is not type-checked.
 * @typeParam Kind Leave it out.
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
export function withTimeout<
  // deno-lint-ignore no-explicit-any
  Info = any,
  Kind extends string = "live",
>(
  handler: (
    request: Request,
    context: { live: RequestContext<Info>; [stub: string]: HandlerContext<Info> }[Kind],
  ) => Response | Promise<Response>,
  options: WithTimeoutOptions,
): (request: Request, info?: Info) => Promise<Response>;
/** The same, for a handler that needs only a {@linkcode HandlerContext}. */
export function withTimeout<
  // deno-lint-ignore no-explicit-any
  Info = any,
  Kind extends string = "live",
>(
  handler: (request: Request, context: HandlerContext<Info>) => Response | Promise<Response>,
  options: WithTimeoutOptions,
): (request: Request, info?: Info) => Promise<Response>;
export function withTimeout<Info>(
  handler: (request: Request, context: RequestContext<Info>) => Response | Promise<Response>,
  options: WithTimeoutOptions,
): (request: Request, info?: Info) => Promise<Response> {
  const wheel = wheelIn(options);
  const { ms, onTimeout = defaultOnTimeout, watchAfterMs } = options;
  checkFunction("handler", handler);
  checkFunction("onTimeout", onTimeout);
  if (typeof ms !== "function") checkDelay("ms", ms, wheel.maxDelayMs);
  const startWatch = watchAfter(
    watchAfterMs === undefined ? watchAfterMs : checkDelay("watchAfterMs", watchAfterMs),
    wheel.clock,
  );
  const route: Route = { wheel, work: workOn(wheel), onTimeout };
  const { stops } = route.work;

  return (request, info) => {
    const serveInfo = isServeInfo(info) ? info : undefined;
    if (wheel.closed || (serveInfo && stops.some((stop) => stop.refuses(request, serveInfo)))) {
      return turnAway(request, serveInfo, route);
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
      exchange.watchTimer = startWatch(exchange);
      // `info` may be left out only by a caller whose handler has no use for it.
      const result = handler(request, new LiveContext(exchange, info as Info));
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

/** Users spread a context, so what can be an own property at no cost is one. */
class LiveContext<Info> implements RequestContext<Info> {
  // `declare` keeps a field from starting as undefined, which spares V8 a store for each request.
  declare signal: AbortSignal;
  declare info: Info;
  declare reset: (ms?: number) => boolean;
  readonly #exchange: Exchange;

  constructor(exchange: Exchange, info: Info) {
    this.#exchange = exchange;
    this.signal = exchange.controller.signal;
    this.info = info;
    this.reset = exchange.reset.bind(exchange);
  }

  get remainingMs(): number {
    return this.#exchange.remainingMs;
  }

  set remainingMs(value: number) {
    setOwn(this, "remainingMs", value);
  }

  get remoteAddr(): RequestContext<Info>["remoteAddr"] {
    const address = this.#exchange.keptAddress ?? Object(this.info).remoteAddr;
    return address as RequestContext<Info>["remoteAddr"];
  }

  set remoteAddr(value: RequestContext<Info>["remoteAddr"]) {
    setOwn(this, "remoteAddr", value);
  }
}

/** A handler may give the context members of its own, under the names of the getters too. */
function setOwn(context: object, name: string, value: unknown): void {
  const property = { value, writable: true, enumerable: true, configurable: true };
  Object.defineProperty(context, name, property);
}
