import type { Overdue, OverdueAlarm, ResumableAlarm } from "../../clock.ts";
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
  keepAlive: boolean;
}

/**
 * An alarm on a host timer. A host timer costs microseconds, so `set` and `clear` only take note,
 * and the last setting reaches the host in a microtask.
 */
export class HostAlarm implements ResumableAlarm, OverdueAlarm {
  // Its place among the overdue alarms.
  time = 0;
  order = 0;
  index = -1;
  isResuming = false;
  readonly #host: () => Host;
  readonly #now: () => number;
  readonly #ring: () => boolean;
  readonly #overdue: Overdue | undefined;
  /** The last setting. */
  #setting = Infinity;
  #keepAlive = false;
  #settled = true;
  /** When the alarm was first set since it last settled. */
  #setAt: number | undefined;
  #running: Running | undefined;
  /**
   * An idle host timer behind that of a held timeout. Deno runs ticks between two timers, but after
   * the last one of a turn it may first deliver I/O, and the timeouts would wait for all of that.
   */
  #spacer: Pick<Running, "host" | "handle"> | undefined;
  #dueSince = 0;

  constructor(host: () => Host, now: () => number, ring: () => boolean, overdue?: Overdue) {
    this.#host = host;
    this.#now = now;
    this.#ring = ring;
    this.#overdue = overdue;
  }

  set(time: number, keepAlive: boolean): void {
    const running = this.#running;
    this.#setting = time;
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
    this.isResuming = true;
  }

  overdue(): Overdue | undefined {
    return this.#overdue;
  }

  /** The host timer is left running, since the wheel is likely to need it again. */
  ringNow(dueSince: number): void {
    this.isResuming = false;
    this.#overdue?.alarms.delete(this);
    this.#unsettle(); // first, so that the alarm stays set if reading the time fails
    if (this.#now() < this.#setting) return;
    this.#dueSince = dueSince;
    if (this.#overdue) this.#overdue.hostTime = dueSince;
    this.clear();
    this.#ring();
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
    return !this.#running && !this.isResuming && this.#setting < Infinity;
  }

  /** Brings the host timer in line with the last setting. */
  #settle(): void {
    const time = this.#setting;
    const keepAlive = this.#keepAlive;
    const dueSince = Math.max(time, this.#setAt ?? time);
    const old = this.#running;
    const host = (keepAlive || time < Infinity) && this.#host();
    this.#setAt = undefined;
    const ms = host ? time - host.now() : Infinity;
    if (ms <= 0 && ms > -Infinity) this.#overdue?.alarms.set(this, time);
    else this.#overdue?.alarms.delete(this);
    // A host timer that ends too soon is kept, unless the globals have changed since it began.
    if (old?.host === host && old.time <= time && old.keepAlive === keepAlive) return;
    for (const timer of [old, this.#spacer]) {
      if (timer) stopHostTimer(timer.host, timer.handle);
    }
    this.#running = undefined;
    this.#spacer = undefined;
    if (!host) return;
    const handle = startHostTimer(host, () => {
      // Deno 2.5 still runs a timer that was cleared in the turn in which it came due.
      if (running !== this.#running) return;
      this.#running = undefined;
      this.ringNow(dueSince);
    }, ms);
    const running: Running = { host, handle, time, keepAlive };
    if (!keepAlive) setKeepAlive(handle, false);
    this.#running = running;
    if (this.isResuming) this.#spacer = { host, handle: startHostTimer(host, () => {}, 0) };
  }
}
