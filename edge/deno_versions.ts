// Each behaviour of `Deno.serve` that differs between versions and that this folder depends on, with
// the version at which it changed. tests/edge/deno_limits_test.ts shows each one on a bare server.
// All are false on other runtimes.

import { deno } from "./runtime.ts";

/** The 101 leaves when the handler returns. Before, `upgradeWebSocket` itself sent it. */
export const UPGRADE_WAITS_FOR_RESPONSE: boolean = since(2, 5, 2);

/** Over HTTP/1.1, `request.signal` shows a disconnect that came before it was first read. */
export const REMEMBERS_DISCONNECT: boolean = since(2, 8, 3);

/** Reading a request can panic while Deno is closing it, as from a listener on `request.signal`. */
export const PANICS_ON_READ_WHILE_CLOSING: boolean = since(2, 8, 3);

/** A warning is printed after the first successful request whose `signal` was read. */
export const WARNS_OF_LEGACY_ABORT: boolean = since(2, 9, 0);

/** `server.shutdown()` cuts off a request's body that is still arriving. */
export const SHUTDOWN_CUTS_BODIES: boolean = since(2, 9, 6);

function since(...first: [major: number, minor: number, patch: number]): boolean {
  if (deno === undefined) return false;
  const running = deno.version.deno.split(".").map((part) => parseInt(part));
  const differences = first.map((part, index) => running[index] - part);
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}
