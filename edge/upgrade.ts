// Once a handler has upgraded a request to a WebSocket, Deno stops the whole server if the request
// gets any response but the upgrade's. See `mapToCallback` in Deno's ext/http/00_serve.ts.

import { UPGRADE_WAITS_FOR_RESPONSE } from "./deno_versions.ts";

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
 * A form of `response` that the server survives for an upgraded request, if there is one. Deno
 * checks the `status` property, and sends the true status. Where it has already sent its 101, the
 * request can only be left unanswered, and the socket then never opens.
 */
export function inPlaceOfUpgrade(response: Response): Response | undefined {
  if (!UPGRADE_WAITS_FOR_RESPONSE) return undefined;
  return Object.defineProperty(response, "status", { value: SWITCHING_PROTOCOLS });
}
