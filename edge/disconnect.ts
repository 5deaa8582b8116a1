// A disconnect shows only in `request.signal`, which under `Deno.serve` is costly to touch, also
// aborts on success and on an upgrade, and prints a warning. So it is read as late as possible.

import { type Clock, systemClock, type Timer, Wheel } from "../mod.ts";
import { remembersDisconnect, warnsOfLegacyAbort } from "./deno.ts";
import type { Exchange } from "./exchange.ts";
import { isHttp2 } from "./served_request.ts";

/** By default, a served request that is answered sooner than this is never watched. */
const WATCH_AFTER_MS = 50;

/** Has an exchange watch for a disconnect, now or later. Returns the timer, if it is later. */
export type StartWatch = (exchange: Exchange) => Timer<Exchange> | void;

/** What the option `watchAfterMs` asks for. */
export function watchAfter(ms: number | undefined, clock: Clock): StartWatch {
  if (ms === Infinity) return () => {};
  if (ms === 0) return (exchange) => exchange.watch();
  if (ms !== undefined) return (exchange) => wheelOn(clock).after(ms, due, exchange);
  return (exchange) =>
    exchange.info && remembersDisconnect() && !isHttp2(exchange.request)
      ? wheelOn(systemClock).after(WATCH_AFTER_MS, due, exchange)
      : exchange.watch();
}

function due({ data: exchange }: Timer<Exchange>): void {
  exchange.watch();
}

/** Apart from the user's wheels, whose counts and limits are the user's own. */
let watchWheels: WeakMap<Clock, Wheel> | undefined;

function wheelOn(clock: Clock): Wheel {
  watchWheels ??= new WeakMap();
  let wheel = watchWheels.get(clock);
  if (wheel === undefined) {
    wheel = new Wheel({ clock, tickMs: 10, coarse: true, maxPending: Infinity });
    watchWheels.set(clock, wheel);
  }
  return wheel;
}

/** Reads `request.signal`, without the warning that Deno prints for that. */
export function signalOf(request: Request): AbortSignal {
  if (!wasWarningDropped && console.warn !== warningFilter && warnsOfLegacyAbort()) dropWarning();
  return request.signal;
}

const WARNING = "Deno.serve: request.signal aborts on successful responses";

let warningFilter: typeof console.warn | undefined;
let wasWarningDropped = false;

/**
 * Deno prints the warning once in a process, after a request whose `signal` was read has succeeded.
 * It does not apply to `withTimeout`, which has stopped listening by then. Deno offers no other way
 * to see a disconnect, and the flag that turns the warning off is not allowed on Deploy.
 *
 * The filter passes everything else on, and removes itself once it has caught the warning.
 */
function dropWarning(): void {
  const warn = console.warn;
  console.warn = warningFilter = function filter(...args: unknown[]): void {
    if (typeof args[0] !== "string" || !args[0].startsWith(WARNING)) {
      return warn.apply(console, args);
    }
    wasWarningDropped = true;
    if (console.warn === filter) console.warn = warn;
  };
}
