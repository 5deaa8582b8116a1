// Once a handler has upgraded a request to a WebSocket, Deno stops the whole server if the request
// gets any response but the upgrade's. See `mapToCallback` in Deno's ext/http/00_serve.ts.

import { upgradeWaitsForResponse } from "./deno.ts";
import { recordOf, type RequestRecord } from "./served_request.ts";

export const SWITCHING_PROTOCOLS = 101;

/** Where the 101 leaves early, every upgrade returns this one object, and Deno accepts no copy. */
let sharedUpgradeResponse: Response | undefined;

/** Has an upgrade of this request show the shared response, if that is needed and not yet known. */
export function watchForUpgrade(request: Request): void {
  if (upgradeWaitsForResponse() || sharedUpgradeResponse !== undefined) return;
  const record = recordOf(request);
  if (record?._wantsUpgrade) record._wantsUpgrade = upgradeAndKeepResponse;
}

function upgradeAndKeepResponse(
  this: RequestRecord,
  ...args: unknown[]
): { response?: Response } | undefined {
  const prototype: RequestRecord = Object.getPrototypeOf(this);
  const upgrade = prototype._wantsUpgrade!.apply(this, args);
  sharedUpgradeResponse ??= upgrade?.response;
  return upgrade;
}

/** The form of a handler's 101 that Deno accepts. A middleware may have copied the original. */
export function acceptedUpgrade(response: Response): Response {
  return sharedUpgradeResponse ?? response;
}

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
  if (!upgradeWaitsForResponse()) return undefined;
  return Object.defineProperty(response, "status", { value: SWITCHING_PROTOCOLS });
}
