// Two things to know of each request from `Deno.serve`. Through `Request` they cost a tenth of a small
// handler's time, so Deno's own record of the request is asked first, where it looks as expected.

/** `InnerRequest` in Deno's ext/http/00_serve.ts. */
type Inner = Record<symbol, unknown> & { header?(name: string): string | null };

let innerKey: symbol | undefined, upgradedKey: symbol | undefined;

function keyOf(object: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(object).find((key) => key.description === description);
}

function innerOf(request: Request): Inner | undefined {
  const key = innerKey ??= keyOf(request, "request"), inner = key && Object(request)[key];
  if (!inner) return undefined;
  upgradedKey ??= keyOf(Object.getPrototypeOf(inner) ?? inner, "_upgraded");
  return upgradedKey && upgradedKey in inner ? inner : undefined;
}

/** Whether the handler has taken over the connection, which closes the request. */
export function isUpgraded(request: Request): boolean {
  if (innerOf(request)?.[upgradedKey!] === false) return false;
  try {
    // Touching a body that exists would take it from the server.
    if (request.method === "GET" || request.headers.has("upgrade")) request.body;
    return false;
  } catch {
    return request instanceof Request;
  }
}

/** Deno does not tell the protocol, but HTTP/1.1 must have a host header and HTTP/2 need not. */
export function isHttp2(request: Request): boolean {
  return (innerOf(request)?.header?.("host") ?? request.headers.get("host")) === null;
}
