import type { Alarm } from "../../clock.ts";
import { type Host, startHostTimer } from "./host.ts";
import { retry } from "./retry.ts";

/**
 * How many microtasks pass before a first host timer is started. A timeout around work that turns
 * out to need no I/O, such as a cache hit, is stopped by then and never reaches the host.
 */
const PATIENCE = 8;

const deferred: (() => void)[] = [];
let runDeferred: () => void;

// A promise reaction runs in the async context in which it was registered. Registering it ahead of
// need keeps each caller's AsyncLocalStorage store out of the host timer.
function awaitDeferred(): void {
  new Promise<void>((resolve) => runDeferred = resolve).then(() => {
    awaitDeferred();
    for (const task of deferred.splice(0)) task();
  });
}
awaitDeferred();

/**
 * An alarm on a host timer. A host timer costs microseconds, so `set` and `clear` only take note,
 * and the last setting reaches the host in a microtask.
 */
export class HostAlarm implements Alarm {
  readonly #host: () => Host;
  readonly #ring: () => boolean;
  #time = Infinity;
  #keepAlive = false;
  #settled = true;
  #running: { host: Host; until: number; keepAlive: boolean; cancel(): void } | undefined;

  constructor(host: () => Host, ring: () => boolean) {
    this.#host = host;
    this.#ring = ring;
  }

  set(time: number, keepAlive: boolean): void {
    this.#time = time;
    this.#keepAlive = keepAlive;
    if (!this.#settled) return;
    this.#settled = false;
    if (deferred.push(this.#settleSoon) === 1) runDeferred();
  }

  clear(): void {
    this.set(Infinity, false);
  }

  readonly #settleSoon = async (): Promise<void> => {
    for (let hops = PATIENCE; hops > 0 && !this.#running && this.#time < Infinity; hops--) await 0;
    this.#settled = true;
    try {
      this.#settle();
    } catch (error) {
      retry(() => this.#settle());
      throw error;
    }
  };

  #settle(): void {
    const until = this.#time, keepAlive = this.#keepAlive, running = this.#running;
    const host = (keepAlive || until < Infinity) && this.#host();
    // A host timer that ends too soon is kept, unless fake timers have come or gone since it began.
    if (running?.host === host && running.until <= until && running.keepAlive === keepAlive) return;
    running?.cancel();
    this.#running = undefined;
    if (!host) return;
    const wake = (): void => {
      // Deno 2.5 still runs a timer that was cleared in the turn in which it came due.
      if (this.#running?.cancel === cancel) this.#wake(host);
    };
    const cancel = startHostTimer(host, wake, until - host.now(), keepAlive);
    this.#running = { host, until, keepAlive, cancel };
  }

  #wake(host: Host): void {
    this.#running = undefined;
    this.set(this.#time, this.#keepAlive); // first, so that it stays set if reading the time fails
    if (host.now() < this.#time) return;
    this.clear();
    this.#ring();
  }
}
