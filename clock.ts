/** A source of time, and a way to be woken by it. */
export interface Clock {
  /** Monotonic time, from any origin. */
  now(): number;
  /** Time since the Unix epoch. It may jump either way. */
  wallNow(): number;
  /** Makes an alarm that is not set. `ring` returns whether a callback ran. */
  createAlarm(ring: () => boolean): Alarm;
}

/** Rings once for each setting, never from inside `set`. It may ring early, late or twice. */
export interface Alarm {
  /**
   * Replaces the last setting.
   *
   * @param time On the scale of {@linkcode Clock.now}. It may be in the past, or `Infinity`.
   * @param keepAlive Whether the process must stay alive until then.
   */
  set(time: number, keepAlive: boolean): void;
  /** Takes back the last setting. */
  clear(): void;
}

/** A number on Deno 2.5 and in browsers; an object on Deno 2.9, Node and Bun. */
export type HostHandle = number | { unref?(): unknown };

/** The host's timer functions. */
export interface HostTimers {
  setTimeout(callback: () => void, ms?: number): HostHandle;
  clearTimeout(handle: unknown): void;
}

/** Where real time comes from. */
export interface Host {
  now(): number;
  wallNow(): number;
  timers(): HostTimers;
}

let lastTimers: HostTimers | undefined;

/** The globals, looked up at each call, so that libraries which fake them are obeyed. */
export const globals: Host = {
  now: () => performance.now(),
  wallNow: () => Date.now(),
  timers(): HostTimers {
    // On Deno 2.5 each of these lookups costs more than the call, so one stands for both.
    if (lastTimers?.setTimeout !== setTimeout) lastTimers = { setTimeout, clearTimeout };
    return lastTimers;
  },
};

declare const Deno: { unrefTimer(id: number): void } | undefined;

/** `setTimeout` overflows past this. */
export const MAX_HOST_DELAY_MS: number = 2 ** 31 - 1;

/** A running host timer, with the `setTimeout` that made it. */
export interface HostTimer {
  startedBy: unknown;
  keepAlive: boolean;
  cancel(): void;
}

export function startHostTimer(
  { setTimeout, clearTimeout }: HostTimers,
  callback: () => void,
  ms: number,
  keepAlive: boolean,
): HostTimer {
  const handle = setTimeout(callback, Math.min(Math.max(Math.ceil(ms), 0), MAX_HOST_DELAY_MS));
  if (!keepAlive) {
    if (typeof handle === "object") handle.unref?.();
    else if (typeof Deno === "object") Deno.unrefTimer(handle);
  }
  const cancel = (): void => {
    try {
      clearTimeout(handle);
    } catch {
      // A fake `clearTimeout` may throw once it is uninstalled. Its timers went with it.
    }
  };
  return { startedBy: setTimeout, keepAlive, cancel };
}

/**
 * How many microtasks pass before a first host timer is started. A timeout around work that turns
 * out to need no I/O, such as a cache hit, is stopped by then and never reaches the host.
 */
const PATIENCE = 8;

/**
 * An alarm on a host timer. A host timer costs microseconds, so `set` and `clear` only take note,
 * and the last setting reaches the host in a microtask.
 */
class HostAlarm implements Alarm {
  static #unsettled: HostAlarm[] = [];
  static #requestSettling: () => void;

  // A promise reaction runs in the async context in which it was registered. Registering it ahead
  // of need keeps each caller's AsyncLocalStorage store out of the host timer.
  static #awaitRequest(): void {
    new Promise<void>((resolve) => HostAlarm.#requestSettling = resolve).then(async () => {
      HostAlarm.#awaitRequest();
      for (let hops = PATIENCE; hops > 0 && HostAlarm.#unsettled[0].#idleButSet(); hops--) await 0;
      for (const alarm of HostAlarm.#unsettled.splice(0)) alarm.#settle();
    });
  }

  static {
    this.#awaitRequest();
  }

  readonly #ring: () => boolean;
  #time = Infinity;
  #keepAlive = false;
  #settled = true;
  #running: HostTimer | undefined;
  #runningUntil = Infinity;

  constructor(ring: () => boolean) {
    this.#ring = ring;
  }

  set(time: number, keepAlive: boolean): void {
    this.#time = time;
    this.#keepAlive = keepAlive;
    if (!this.#settled) return;
    this.#settled = false;
    if (HostAlarm.#unsettled.push(this) === 1) HostAlarm.#requestSettling();
  }

  clear(): void {
    this.set(Infinity, false);
  }

  #idleButSet(): boolean {
    return this.#running === undefined && this.#time < Infinity;
  }

  #settle(): void {
    this.#settled = true;
    const time = this.#time, keepAlive = this.#keepAlive, running = this.#running;
    const needed = keepAlive || time < Infinity;
    // A host timer that ends too soon is kept, unless fake timers have come or gone since it began.
    if (
      needed && running && this.#runningUntil <= time && running.keepAlive === keepAlive &&
      running.startedBy === host.timers().setTimeout
    ) return;
    running?.cancel();
    this.#running = undefined;
    if (!needed) return;
    this.#running = startHostTimer(host.timers(), this.#wake, time - host.now(), keepAlive);
    this.#runningUntil = time;
  }

  readonly #wake = (): void => {
    this.#running = undefined;
    if (host.now() < this.#time) return this.#settle();
    this.clear();
    this.#ring();
  };
}

const host: Host & Clock = { ...globals, createAlarm: (ring) => new HostAlarm(ring) };

/** What `systemClock` stands for: the host's clock, or an installed fake one. */
let current: Clock = host;

/**
 * Real time: `performance.now()`, `Date.now()` and one host timer for each alarm. Every wheel uses
 * it unless given another clock.
 *
 * @example A clock that is a day ahead on the calendar
 * ```ts
 * import { systemClock, Wheel } from "@tickwheel/tickwheel";
 *
 * const wallNow = () => systemClock.wallNow() + 86_400_000;
 * using wheel = new Wheel({ clock: { ...systemClock, wallNow } });
 * ```
 */
export const systemClock: Clock = {
  now: () => current.now(),
  wallNow: () => current.wallNow(),
  createAlarm(ring: () => boolean): Alarm {
    let clock = current, alarm = clock.createAlarm(ring);
    return {
      set(time: number, keepAlive: boolean): void {
        if (clock !== current) {
          alarm.clear();
          alarm = (clock = current).createAlarm(ring);
        }
        alarm.set(time, keepAlive);
      },
      clear: () => alarm.clear(),
    };
  },
};

/** The clock whose timeline `clock` follows at this moment. */
export function timelineOf(clock: Clock): Clock {
  return clock === systemClock ? current : clock;
}

/**
 * Makes `systemClock` follow `fake`, while alarms that are already set carry on with `realHost`.
 * Without arguments, it undoes that.
 */
export function redirectSystemClock(fake: Clock = host, realHost: Host = globals): void {
  current = fake;
  Object.assign(host, realHost);
}
