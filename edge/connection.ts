// What can be learnt of a request's connection. It all comes from `request.signal`, which under
// `Deno.serve` is costly to touch, also aborts on success and on an upgrade, and prints a warning.

import { type AbortWatcher, unwatchAbort, watchAbort } from "../async/abort_watch.ts";
import { type Timer, Wheel } from "../mod.ts";
import { muteLegacyAbortWarning } from "./legacy_abort_warning.ts";
import { IS_DENO_2_9_OR_LATER } from "./runtime.ts";

/** A served request that is answered sooner than this is never watched, and so pays nothing. */
const WATCH_AFTER_MS = 50;

/** Apart from the user's wheel, whose clock may be fake and whose counts are the user's own. */
let watchWheel: Wheel | undefined;

/** Calls back if the client leaves between `start` and `stop`. */
export class DisconnectWatch implements AbortWatcher {
  readonly #request: Request;
  readonly #onDisconnect: (reason: unknown) => void;
  #timer: Timer<DisconnectWatch> | undefined;
  #signal: AbortSignal | undefined;

  constructor(request: Request, onDisconnect: (reason: unknown) => void) {
    this.#request = request;
    this.#onDisconnect = onDisconnect;
  }

  /** `info` is the server's second argument, by which `Deno.serve` is recognised. */
  start(info: unknown): void {
    const served = typeof info === "object" && info !== null && "completed" in info;
    // Deno 2.5 never reports a disconnect that came before the watch, so there it cannot wait.
    if (served && IS_DENO_2_9_OR_LATER) {
      watchWheel ??= new Wheel({ tickMs: 10, maxPending: Infinity });
      this.#timer = watchWheel.after<DisconnectWatch>(WATCH_AFTER_MS, DisconnectWatch.#due, this);
    } else {
      this.#listen();
    }
  }

  stop(): void {
    this.#timer?.stop();
    if (this.#signal) unwatchAbort(this.#signal, this);
  }

  aborted(): void {
    this.#onDisconnect(this.#signal!.reason);
  }

  static #due(timer: Timer<DisconnectWatch>): void {
    timer.data.#listen();
  }

  #listen(): void {
    if (asksForUpgrade(this.#request)) return; // the upgrade would look like a disconnect
    const signal = this.#signal = signalOf(this.#request);
    if (signal.aborted) this.aborted();
    else watchAbort(signal, this);
  }
}

/** Whether the handler has already taken over the connection. */
export function isUpgraded(request: Request): boolean {
  return asksForUpgrade(request) && signalOf(request).aborted;
}

function asksForUpgrade(request: Request): boolean {
  try {
    return /websocket/i.test(request.headers.get("upgrade") ?? "");
  } catch {
    return true; // on Deno 2.9 the headers cannot be read once the upgrade is done
  }
}

function signalOf(request: Request): AbortSignal {
  muteLegacyAbortWarning();
  return request.signal;
}
