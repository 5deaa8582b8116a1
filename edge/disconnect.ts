// A disconnect shows only in `request.signal`, which under `Deno.serve` is costly to touch, also
// aborts on success and on an upgrade, and prints a warning.

import { type Clock, systemClock, type Timer, Wheel } from "../mod.ts";
import { REMEMBERS_DISCONNECT } from "./deno_versions.ts";
import { muteLegacyAbortWarning } from "./legacy_abort_warning.ts";
import { isHttp2 } from "./served_request.ts";

/** By default, a served request that is answered sooner than this is never watched. */
const WATCH_AFTER_MS = 50;

/** Apart from the user's wheels, whose counts and limits are the user's own. */
const watchWheels = new WeakMap<Clock, Wheel>();

/** Something that can start watching its request. */
export interface Watcher {
  watch(): void;
}

/** Has `watcher` start when it should. Returns the timer for that, if it needs one. */
export type WatchPlan = (
  watcher: Watcher,
  request: Request,
  served: boolean,
) => Timer<Watcher> | void;

export function planWatch(afterMs: number | undefined, clock: Clock): WatchPlan {
  if (afterMs === Infinity) return () => {};
  if (afterMs === 0) return (watcher) => watcher.watch();
  if (afterMs !== undefined) return (watcher) => wheelOn(clock).after(afterMs, due, watcher);
  return (watcher, request, served) =>
    served && remembersDisconnect(request)
      ? wheelOn(systemClock).after(WATCH_AFTER_MS, due, watcher)
      : watcher.watch();
}

export function signalOf(request: Request): AbortSignal {
  muteLegacyAbortWarning();
  return request.signal;
}

/** Whether a disconnect is reported though it came before the watch. */
function remembersDisconnect(request: Request): boolean {
  return REMEMBERS_DISCONNECT && !isHttp2(request);
}

function wheelOn(clock: Clock): Wheel {
  let wheel = watchWheels.get(clock);
  if (wheel === undefined) {
    wheel = new Wheel({ clock, tickMs: 10, coarse: true, maxPending: Infinity });
    watchWheels.set(clock, wheel);
  }
  return wheel;
}

function due({ data }: Timer<Watcher>): void {
  data.watch();
}
