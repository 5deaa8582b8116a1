import { errorFor, isNamed } from "../async/errors.ts";
import { wheelIn } from "../async/options.ts";
import { checkDelay, checkFunction } from "../internal/check.ts";
import type { FireReason, Wheel } from "../mod.ts";
import { DisconnectWatch, isUpgraded } from "./connection.ts";

/** The status that nginx logs when a client leaves. No client ever sees it. */
const CLIENT_CLOSED_REQUEST = 499;

/** What a handler under {@linkcode withTimeout} gets beside its request. */
export interface HandlerContext<Info> {
  /**
   * Aborts if the time runs out, the wheel shuts down or the client disconnects before the handler
   * returns. Unlike `request.signal`, it never aborts after that.
   */
  signal: AbortSignal;
  /** The server's second argument, passed on as it came. */
  info: Info;
}

/** Options for {@linkcode withTimeout}. */
export interface WithTimeoutOptions {
  /** How long the handler has, or a function that decides it for each request. */
  ms: number | ((request: Request) => number);
  /** The wheel that keeps the deadlines. Default: the shared one. */
  wheel?: Wheel;
  /** Makes the response in the handler's place. Default: 504, or 503 at shutdown. */
  onTimeout?: (request: Request, reason: FireReason) => Response;
}

/**
 * Gives each request a deadline and exactly one response. The deadline covers the time until the
 * handler returns a response, not the streaming of its body. A late response has its body cancelled,
 * and a late rejection is ignored. A full or closed wheel gives 503 without calling the handler.
 *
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
export function withTimeout<Info>(
  handler: (request: Request, context: HandlerContext<Info>) => Response | Promise<Response>,
  options: WithTimeoutOptions,
): (request: Request, info?: Info) => Promise<Response> {
  const wheel = wheelIn(options), { ms, onTimeout = timeoutResponse } = options;
  checkFunction("handler", handler);
  checkFunction("onTimeout", onTimeout);
  if (typeof ms !== "function") checkDelay("ms", ms, wheel.maxDelayMs);

  return (request, info) =>
    new Promise((resolve, reject) => {
      if (wheel.closed) return resolve(onTimeout(request, "shutdown"));
      const controller = new AbortController();
      let answered = false;

      const timer = wheel.timer((_, reason) => {
        // Deno stops the whole server if an upgraded request gets any response but the upgrade's.
        if (!isUpgraded(request)) answer(() => onTimeout(request, reason));
        controller.abort(errorFor(reason));
      });
      try {
        timer.reset(typeof ms === "function" ? ms(request) : ms);
      } catch (error) {
        if (isNamed(error, "WheelFullError")) return resolve(unavailable());
        throw error;
      }
      const watch = new DisconnectWatch(request, (reason) => {
        answer(() => new Response(null, { status: CLIENT_CLOSED_REQUEST }));
        controller.abort(reason);
      });
      watch.start(info);

      function answer(respond: () => Response): void {
        answered = true;
        timer.stop();
        watch.stop();
        try {
          resolve(respond());
        } catch (error) {
          reject(error);
        }
      }
      function onResponse(response: Response): void {
        if (!answered) answer(() => response);
        else if (response instanceof Response) response.body?.cancel().catch(() => {});
      }
      function onFailure(error: unknown): void {
        answer(() => {
          throw error;
        });
      }

      try {
        // `info` may be left out only by a caller whose handler has no use for it.
        const result = handler(request, { signal: controller.signal, info: info as Info });
        Promise.resolve(result).then(onResponse, onFailure);
      } catch (error) {
        onFailure(error);
      }
    });
}

function timeoutResponse(_request: Request, reason: FireReason): Response {
  return reason === "due" ? new Response("Gateway Timeout", { status: 504 }) : unavailable();
}

function unavailable(): Response {
  return new Response("Service Unavailable", { status: 503 });
}
