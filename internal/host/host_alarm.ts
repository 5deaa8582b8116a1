import type { ResumableAlarm } from "../../clock.ts";
import type { Backlog, OverdueAlarm } from "../helpers/overdue_timeouts.ts";
import { type Handle, type Host, setKeepAlive, startHostTimer, stopHostTimer } from "./host.ts";
import { soonInNoContext } from "./no_context.ts";
import { retry } from "./recovery.ts";

/**
 * How many microtasks pass before a first host timer is started. This only saves time: a timeout
 * around work that turns out to need no I/O is stopped by then, and never reaches the host.
 */
const PATIENCE = 8;

/** A host timer. */
interface Running {
  readonly host: Host;
  readonly handle: Handle;
  /** The setting for which it was started. */
  readonly time: number;
  /** That, or when the setting was made if it had already passed. */
  readonly dueSince: number;
  keepAlive: boolean;
}

/**
 * An alarm on a host timer. A host timer costs microseconds, so `set` and `clear` only take note,
 * and the last setting reaches the host in a microtask.
 */
export class HostAlarm implements ResumableAlarm, OverdueAlarm {
  /** The last setting. */
  time = Infinity;
  readonly #host: () => Host;
  readonly #now: () => number;
  readonly #ring: () => boolean;
  readonly #backlog: Backlog | undefined;
  #keepAlive = false;
  #settled = true;
  /** When the alarm was first set since it last settled. */
  #setAt: number | undefined;
  #running: Running | undefined;
  #dueSince = 0;
  #resuming = false;

  constructor(host: () => Host, now: () => number, ring: () => boolean, backlog?: Backlog) {
    this.#host = host;
    this.#now = now;
    this.#ring = ring;
    this.#backlog = backlog;
  }

  set(time: number, keepAlive: boolean): void {
    const running = this.#running;
    this.time = time;
    this.#keepAlive = keepAlive;
    if (running?.keepAlive === !keepAlive && running.time <= time && time < Infinity) {
      // This is all that a lingering wheel needs, as it empties and fills again.
      setKeepAlive(running.handle, keepAlive);
      running.keepAlive = keepAlive;
      return;
    }
    this.#unsettle();
    if (time < Infinity) this.#setAt ??= this.#now();
  }

  clear(): void {
    this.set(Infinity, false);
  }

  dueSince(): number {
    return this.#dueSince;
  }

  resume(): void {
    this.#resuming = true;
  }

  goOn(): boolean {
    const running = this.#running;
    const resuming = this.#resuming;
    if (!running) return false;
    stopHostTimer(running.host, running.handle);
    this.#wake(running);
    return resuming;
  }

  #unsettle(): void {
    if (this.#settled) soonInNoContext(this.#settleSoon);
    this.#settled = false;
  }

  readonly #settleSoon = async (): Promise<void> => {
    for (let hops = PATIENCE; hops > 0 && this.#needsFirstHostTimer(); hops--) await 0;
    this.#settled = true;
    try {
      this.#settle();
    } catch (error) {
      retry(() => this.#settle());
      throw error;
    }
  };

  #needsFirstHostTimer(): boolean {
    return !this.#running && this.time < Infinity;
  }

  /** Brings the host timer in line with the last setting. */
  #settle(): void {
    const time = this.time;
    const keepAlive = this.#keepAlive;
    const dueSince = Math.max(time, this.#setAt ?? time);
    const old = this.#running;
    const host = (keepAlive || time < Infinity) && this.#host();
    this.#setAt = undefined;
    // A host timer that ends too soon is kept, unless the globals have changed since it began.
    if (old?.host === host && old.time <= time && old.keepAlive === keepAlive) return;
    if (old) stopHostTimer(old.host, old.handle);
    this.#running = undefined;
    const ms = host ? time - host.now() : Infinity;
    this.#noteOverdue(ms <= 0 && ms > -Infinity);
    if (!host) return;
    const handle = startHostTimer(host, () => this.#wake(running), ms);
    const running: Running = { host, handle, time, dueSince, keepAlive };
    if (!keepAlive) setKeepAlive(handle, false);
    this.#running = running;
  }

  #noteOverdue(isOverdue: boolean): void {
    if (this.#backlog === undefined) return;
    const { alarms, onEmpty } = this.#backlog;
    if (isOverdue) alarms.add(this);
    else alarms.delete(this);
    if (alarms.size === 0) onEmpty?.();
  }

  #wake(running: Running): void {
    // Deno 2.5 still runs a timer that was cleared in the turn in which it came due.
    if (running !== this.#running) return;
    this.#running = undefined;
    this.#resuming = false;
    this.#unsettle(); // first, so that the alarm stays set if reading the time fails
    if (this.#now() < this.time) return;
    this.#dueSince = running.dueSince;
    this.clear();
    this.#ring();
  }
}
