// Once a handler has upgraded a request to a WebSocket, Deno stops the whole server if the request
// gets any response but the upgrade's. See `mapToCallback` in Deno's ext/http/00_serve.ts.

import { IS_DENO_2_9_OR_LATER } from "./runtime.ts";

export const SWITCHING_PROTOCOLS = 101;

/**
 * Has a later `upgradeWebSocket` throw, as the server may be yet to see the request's answer. It
 * hides the upgrade header, and reads nothing now, since the request may be closed.
 */
export function forbidUpgrade(request: Request): void {
  if (Object.hasOwn(request, "headers")) return;
  Object.defineProperty(request, "headers", { get: headersWithoutUpgrade, configurable: true });
}

function headersWithoutUpgrade(this: Request): Headers {
  const original: Headers = Reflect.get(Object.getPrototypeOf(this), "headers", this);
  if (!original.has("upgrade")) return original;
  const headers = new Headers(original);
  headers.delete("upgrade");
  return headers;
}

/**
 * A form of `response` that the server survives for an upgraded request, if there is one. Deno 2.9
 * checks the `status` property, and sends the true status. Deno 2.5 has already sent its 101, so the
 * request can only be left unanswered, and the socket then never opens.
 */
export function inPlaceOfUpgrade(response: Response): Response | undefined {
  if (!IS_DENO_2_9_OR_LATER) return undefined;
  return Object.defineProperty(response, "status", { value: SWITCHING_PROTOCOLS });
}
