// What can be learnt of a request from `Deno.serve`.
//
// Deno closes a request when it is upgraded or answered, and code outside `withTimeout` may answer
// it at any time. Most reads of a closed request throw, so each read here allows for that. While
// Deno is closing a request it aborts `request.signal`, and a read from that signal's listener makes
// Deno panic, from 2.8.3 on.
//
// Reading headers through `Request` costs a tenth of a small handler's time. So Deno's private
// record of the request is asked first, and the public way is used if the record is not as expected.

/** `InnerRequest` in Deno's ext/http/00_serve.ts. */
export interface RequestRecord {
  [key: symbol]: unknown;
  readonly completed?: unknown;
  header?(name: string): string | null;
  _wantsUpgrade?(...args: unknown[]): { response?: Response } | undefined;
}

type Records = Record<symbol, RequestRecord | undefined>;

let recordKey: symbol | undefined;
let upgradedKey: symbol | undefined;

/** `Deno.serve` is recognised by the second argument that it gives to a handler. */
export function isServeInfo(info: unknown): info is object {
  return typeof info === "object" && info !== null && "completed" in info;
}

/**
 * The `completed` of a request's `info` or record: one promise for each request, which settles as
 * Deno closes the request. Deno makes it at the first read, and then never settles it if that is late.
 */
export function completedOf(
  holder: { completed?: unknown } | undefined,
): Promise<unknown> | undefined {
  try {
    const completed = holder?.completed;
    if (!(completed instanceof Promise)) return undefined;
    completed.catch(() => {});
    return completed;
  } catch {
    return undefined; // a framework's getter may have no `info` behind it
  }
}

/** Gives true once the server has taken a response for the request, or false if that cannot be told. */
export async function untilClosed(request: Request): Promise<boolean> {
  const record = recordOf(request);
  if (record?._wantsUpgrade === undefined) return false;
  if (isClosed(request)) return true;
  const completed = completedOf(record);
  await completed?.catch(() => {});
  return completed !== undefined;
}

/** False if `Deno.upgradeWebSocket` is sure to refuse the request. Ask before the handler runs. */
export function mayUpgrade(request: Request): boolean {
  return upgradedOnRecord(request) !== undefined || asksForUpgrade(request);
}

/** Whether a handler has taken over the connection. */
export function isUpgraded(request: Request): boolean {
  return upgradedOnRecord(request) ?? (asksForUpgrade(request) && isClosed(request));
}

/** Whether the request was upgraded or answered. Asking takes an unread body from the server. */
export function isClosed(request: Request): boolean {
  try {
    request.body;
    return false;
  } catch {
    return true;
  }
}

/**
 * Whether the request is open and has no host header, which HTTP/1.1 requires. Deno does not tell
 * the protocol, so an HTTP/2 request that has the header is missed, as docs/limits.md says.
 */
export function isHttp2(request: Request): boolean {
  try {
    return (recordOf(request)?.header?.("host") ?? request.headers.get("host")) === null;
  } catch {
    return false;
  }
}

/** Whether the request is open, and its method allows a body. */
export function mayHaveBody(request: Request): boolean {
  try {
    return request.method !== "GET" && request.method !== "HEAD";
  } catch {
    return false;
  }
}

/** Deno keeps what has once been read. So these stay readable when it has closed the request. */
export function keepReadable(request: Request): void {
  try {
    request.method;
    request.url;
    request.headers.forEach(() => {}); // Deno may fetch them only when they are listed
  } catch {
    // It is closed already.
  }
}

/** The client's address, unless the request is closed. */
export function addressIn(info: { remoteAddr?: unknown } | undefined): unknown {
  try {
    return info?.remoteAddr;
  } catch {
    return undefined;
  }
}

function asksForUpgrade(request: Request): boolean {
  try {
    return request.headers?.has("upgrade") === true;
  } catch {
    return true; // it is closed, and an upgrade may be why
  }
}

/** `undefined` if the request has no record that tells. */
function upgradedOnRecord(request: Request): boolean | undefined {
  const record = recordOf(request);
  if (record?._wantsUpgrade === undefined) return undefined; // the request is not a server's own
  upgradedKey ??= symbolOf(Object.getPrototypeOf(record) ?? record, "_upgraded");
  const upgraded = upgradedKey && record[upgradedKey];
  // Before Deno 2.5.2, it is a function once the request is upgraded.
  if (typeof upgraded === "function") return true;
  return typeof upgraded === "boolean" ? upgraded : undefined;
}

/** `undefined` if the request has none. */
export function recordOf(request: Request): RequestRecord | undefined {
  recordKey ??= symbolOf(request, "request");
  return recordKey && (request as unknown as Records | undefined)?.[recordKey];
}

function symbolOf(object: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(object).find((key) => key.description === description);
}
