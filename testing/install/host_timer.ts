// A fake `setTimeout` or `setInterval`, and its handle.

import { callersContext } from "../../internal/helpers/async_context.ts";
import type { InContext } from "../../internal/helpers/builtins.ts";
import { present } from "../../internal/helpers/protocols.ts";
import { MAX_HOST_DELAY_MS } from "../../internal/host/host.ts";
import { refreshTakesContext } from "../clock/deno_versions.ts";
import type { Origin } from "../clock/origin.ts";
import type { HostFunction } from "../clock/real.ts";
import type { FakeAlarm, FakeLoop } from "../clock/fake_loop.ts";
import { type Listing, newListing } from "./deno_handles.ts";
import { newId, TimerIds } from "./timer_ids.ts";

/** The timers that are waiting, of those whose numbers have been asked for. */
export const timerIds: TimerIds<HostTimer> = new TimerIds();

/** A `setTimeout` or `setInterval` on fake time. It is its own alarm, to take less memory. */
export class HostTimer implements FakeAlarm {
  readonly kind: "setTimeout" | "setInterval";
  readonly origin: Origin;
  setting = -1;
  setAt = 0;
  setFor = 0;
  time = 0;
  order = 0;
  index = -1;
  /** The callback's `this`. */
  receiver: unknown = globalThis;
  readonly #loop: FakeLoop;
  readonly #callback: HostFunction;
  readonly #args: unknown[] | undefined;
  readonly #ms: number;
  #inContext: InContext = callersContext();
  #id: number | undefined;
  #listing: Listing | undefined;
  #cleared = false;

  constructor(
    loop: FakeLoop,
    kind: "setTimeout" | "setInterval",
    origin: Origin,
    callback: HostFunction,
    ms: unknown,
    args: unknown[],
  ) {
    this.kind = kind;
    this.origin = origin;
    this.#loop = loop;
    this.#callback = callback;
    this.#args = args.length > 0 ? args : undefined;
    this.#ms = wholeMs(ms);
    this.#start();
  }

  /** Its number, by which it can be cleared from now on. */
  takeId(): number {
    this.#id ??= newId();
    const isWaiting = this.index >= 0;
    if (isWaiting) timerIds.add(this.#id, this);
    return this.#id;
  }

  /**
   * A number that Deno's own clears know too. They turn a handle into its number, so they know that
   * as well. As on Deno, a timer that has fired and is refreshed gets a new one.
   */
  takeListedId(): number {
    const isWaiting = this.index >= 0;
    if (isWaiting) this.#listing ??= newListing();
    if (!this.#listing) return this.takeId();
    const { id } = this.#listing;
    this.#id ??= id;
    timerIds.add(id, this);
    this.#listing.onClear = clearerOf(id);
    return id;
  }

  ring(): boolean {
    if (this.kind === "setInterval") this.#start();
    else this.#releaseId();
    this.#inContext(() => this.#callback.apply(this.receiver, this.#args ?? []));
    return true;
  }

  refresh(): void {
    if (this.#cleared) return;
    if (refreshTakesContext()) this.#inContext = callersContext();
    this.#start();
  }

  clear(): void {
    this.#cleared = true;
    this.#loop.clear(this);
    this.#releaseId();
  }

  #releaseId(): void {
    if (this.#id === undefined) return;
    timerIds.delete(this.#id);
    if (!this.#listing) return;
    timerIds.delete(this.#listing.id);
    this.#listing.end();
    this.#listing = undefined;
  }

  #start(): void {
    const { now, ringing, advancing } = this.#loop;
    // A zero delay takes 1 ms while time is moving, so that a polling loop lets it move.
    const ms = this.#ms === 0 && (ringing || advancing) ? 1 : this.#ms;
    this.#loop.set(this, now + ms);
    if (this.#id !== undefined) timerIds.add(this.#id, this);
  }
}

/** The handle of a fake timer, with the name and methods of Node's. */
export class Timeout {
  readonly #timer: HostTimer;
  #hasRef = true;

  constructor(timer: HostTimer) {
    this.#timer = timer;
    timer.receiver = this;
  }

  refresh(): this {
    this.#timer.refresh();
    return this;
  }

  close(): this {
    this.#timer.clear();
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
    return this.#timer.takeListedId();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

present(Timeout.prototype, "Timeout", []);

/** It holds the number alone, so that Deno's table does not keep a clock from being collected. */
function clearerOf(id: number): () => void {
  return () => timerIds.find(id)?.clear();
}

/** Reads a delay as hosts do: whole milliseconds, with nonsense as 0 and an overflow as 1. */
function wholeMs(ms: unknown): number {
  const whole = Math.trunc(+(ms as number));
  if (!Number.isFinite(whole) || whole < 0) return 0;
  return whole > MAX_HOST_DELAY_MS ? 1 : whole;
}
