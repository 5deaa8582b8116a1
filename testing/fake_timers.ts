import type { Alarm } from "../clock.ts";
import { checkFunction } from "../internal/check.ts";
import { MAX_HOST_DELAY_MS } from "../internal/host.ts";
import type { Timeline } from "./timeline.ts";
import { hasNodeTimers } from "./turns.ts";

/** Far above the host's ids, so that a fake one is never taken for a real one. */
let nextId = 2 ** 30;

type Callback = (...args: unknown[]) => unknown;

/** A `setTimeout` or `setInterval` on fake time, with the methods of Node's handles. */
class FakeTimeout {
  readonly #id = nextId++;
  readonly #timeline: Timeline;
  readonly #active: Map<number, FakeTimeout>;
  readonly #alarm: Alarm;
  readonly #ms: number;
  #cleared = false;
  #hasRef = true;

  constructor(
    timeline: Timeline,
    active: Map<number, FakeTimeout>,
    callback: () => void,
    ms: number,
    repeats: boolean,
  ) {
    this.#timeline = timeline;
    this.#active = active;
    this.#ms = ms;
    this.#alarm = timeline.createAlarm(() => {
      if (repeats) this.refresh();
      else active.delete(this.#id);
      callback();
      return true;
    }, true);
    this.refresh();
  }

  refresh(): this {
    if (this.#cleared) return this;
    const { now, ringing, advancing } = this.#timeline;
    // A zero delay takes 1 ms while time is moving, so that a polling loop lets it move.
    this.#alarm.set(now + (this.#ms || Number(ringing || advancing)), true);
    this.#active.set(this.#id, this);
    return this;
  }

  close(): this {
    this.#cleared = true;
    this.#alarm.clear();
    this.#active.delete(this.#id);
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    return this.#id;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

type SetTimer = (callback: Callback, ms?: number, ...args: unknown[]) => FakeTimeout | number;

/** Stand-ins for the host's timer functions. */
export interface FakeTimers {
  setTimeout: SetTimer;
  setInterval: SetTimer;
  clearTimeout(handle: unknown): void;
  clearInterval(handle: unknown): void;
}

/** Makes timer functions on `timeline`. Handles that they did not make go to `clearReal`. */
export function fakeTimers(timeline: Timeline, clearReal: (handle: unknown) => void): FakeTimers {
  const active = new Map<number, FakeTimeout>();
  const setter = (repeats: boolean): SetTimer => (callback, ms, ...args) => {
    checkFunction("callback", callback);
    const timeout = new FakeTimeout(
      timeline,
      active,
      () => callback(...args),
      wholeMs(ms),
      repeats,
    );
    return hasNodeTimers() ? timeout : Number(timeout);
  };
  const clear = (handle: unknown): void => {
    const timeout = handle instanceof FakeTimeout ? handle : active.get(Number(handle));
    if (timeout) timeout.close();
    else clearReal(handle);
  };
  return {
    setTimeout: setter(false),
    setInterval: setter(true),
    clearTimeout: clear,
    clearInterval: clear,
  };
}

/** Reads a delay as hosts do: whole milliseconds, with nonsense as 0 and an overflow as 1. */
function wholeMs(ms: unknown): number {
  const whole = Math.trunc(Number(ms));
  if (!Number.isFinite(whole) || whole < 0) return 0;
  return whole > MAX_HOST_DELAY_MS ? 1 : whole;
}
