// The responses that `withTimeout` gives in a handler's place, and what it does to the handler's own.

import { isNamed } from "../async/errors.ts";
import type { FireReason } from "../mod.ts";
import { isClosed, untilClosed } from "./served_request.ts";
import { SWITCHING_PROTOCOLS } from "./upgrade.ts";

export type OnTimeout = (request: Request, reason: FireReason) => Response | Promise<Response>;

export function defaultOnTimeout(_request: Request, reason: FireReason): Response {
  return reason === "due" ? new Response("Gateway Timeout", { status: 504 }) : unavailable();
}

function unavailable(): Response {
  return new Response("Service Unavailable", { status: 503 });
}

/** For an error that cannot go to the server's `onError`. */
export function loggedFailure(error: unknown): Response {
  console.error(error);
  return new Response("Internal Server Error", { status: 500 });
}

/** The answer when a request's deadline could not be set, since `ms` failed or the wheel is full. */
export function withoutDeadline(request: Request, error: unknown): Promise<Response> {
  if (isNamed(error, "WheelFullError")) return Promise.resolve(unavailable());
  // As with `onTimeout` below, nothing may be waiting for the result of a closed request.
  return isClosed(request) ? Promise.resolve(loggedFailure(error)) : Promise.reject(error);
}

/** Has the client take its next request elsewhere. Deno drops the header over HTTP/2. */
export async function closingConnection(given: Response | Promise<Response>): Promise<Response> {
  const response = await given;
  if (!(response instanceof Response)) return response; // the server reports that
  if (response.status === SWITCHING_PROTOCOLS) return response; // the socket needs the connection
  try {
    response.headers.set("connection", "close");
    return response;
  } catch {
    // Its headers are immutable, as those of a redirect or a fetched response are. Deno knows that it
    // has decoded a fetched body, but would send a copy's as if it were still encoded.
    if (response.headers.has("content-encoding")) return response;
    const copy = new Response(response.body, response);
    copy.headers.set("connection", "close");
    return copy;
  }
}

/** Calls `onTimeout`. It never throws, but the result may reject. */
export function timeoutResponse(
  onTimeout: OnTimeout,
  request: Request,
  reason: FireReason,
): Response | Promise<Response> {
  // `onTimeout` fails if it reads a request that something else has answered. Nothing may be
  // waiting for the result then, and a rejection would end the process.
  function recover(error: unknown): Response {
    if (!isClosed(request)) throw error;
    console.error(error);
    return defaultOnTimeout(request, reason);
  }
  try {
    const result = onTimeout(request, reason);
    return result instanceof Response ? result : Promise.resolve(result).catch(recover);
  } catch (error) {
    return Promise.reject(error).catch(recover);
  }
}

/** Frees what a response holds, such as a connection to an upstream. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

/**
 * Discards what a handler returned after `answer` had been given in its place. A framework may keep
 * one response for each request, as Hono does in `c.res`. Then `late` may be the very response that
 * is on its way to the server, so the server gets to take it first.
 */
export async function discardLate(
  late: unknown,
  request: Request,
  answer: Promise<Response>,
): Promise<void> {
  if (!(late instanceof Response)) return;
  if (await untilClosed(request)) return discard(late);
  const given = await answer.catch(() => undefined);
  if (late.body !== given?.body) discard(late);
}
