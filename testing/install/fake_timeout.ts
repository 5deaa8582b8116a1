import { captureContext, type InContext } from "../../internal/helpers/builtins.ts";
import { present } from "../../internal/helpers/protocols.ts";
import { MAX_HOST_DELAY_MS } from "../../internal/host/host.ts";
import { REFRESH_TAKES_CONTEXT } from "../clock/deno_versions.ts";
import type { Origin } from "../clock/origin.ts";
import { type FakeAlarm, newAlarm, type Timeline } from "../clock/timeline.ts";
import { newId, TimerIds } from "./timer_ids.ts";

/** The timeouts that are waiting, of those whose numbers have been asked for. */
export const timeoutIds: TimerIds<Timeout> = new TimerIds();

/** A `setTimeout` or `setInterval` on fake time. It has the name and methods of Node's handles. */
export class Timeout {
  readonly #timeline: Timeline;
  readonly #alarm: FakeAlarm;
  readonly #callback: () => unknown;
  #inContext: InContext = captureContext();
  readonly #ms: number;
  #id: number | undefined;
  #cleared = false;
  #hasRef = true;

  constructor(
    timeline: Timeline,
    kind: "setTimeout" | "setInterval",
    callback: () => unknown,
    ms: unknown,
    origin: Origin,
  ) {
    this.#timeline = timeline;
    this.#callback = callback;
    this.#ms = wholeMs(ms);
    this.#alarm = newAlarm(() => this.#ring(), kind, origin);
    this.#start();
  }

  #ring(): boolean {
    if (this.#alarm.kind === "setInterval") this.#start();
    else if (this.#id !== undefined) timeoutIds.delete(this.#id);
    this.#inContext(this.#callback);
    return true;
  }

  #start(): void {
    const { now, ringing, advancing } = this.#timeline;
    // A zero delay takes 1 ms while time is moving, so that a polling loop lets it move.
    const ms = this.#ms === 0 && (ringing || advancing) ? 1 : this.#ms;
    this.#timeline.set(this.#alarm, now + ms);
    if (this.#id !== undefined) timeoutIds.add(this.#id, this);
  }

  refresh(): this {
    if (this.#cleared) return this;
    if (REFRESH_TAKES_CONTEXT) this.#inContext = captureContext();
    this.#start();
    return this;
  }

  close(): this {
    this.#cleared = true;
    this.#timeline.clear(this.#alarm);
    if (this.#id !== undefined) timeoutIds.delete(this.#id);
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
    this.#id ??= newId();
    const isWaiting = this.#alarm.index >= 0;
    if (isWaiting) timeoutIds.add(this.#id, this);
    return this.#id;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

present(Timeout.prototype, "Timeout", []);

/** Reads a delay as hosts do: whole milliseconds, with nonsense as 0 and an overflow as 1. */
function wholeMs(ms: unknown): number {
  const whole = Math.trunc(+(ms as number));
  if (!Number.isFinite(whole) || whole < 0) return 0;
  return whole > MAX_HOST_DELAY_MS ? 1 : whole;
}
