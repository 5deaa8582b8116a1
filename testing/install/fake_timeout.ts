import { captureContext } from "../../internal/helpers/builtins.ts";
import { MAX_HOST_DELAY_MS } from "../../internal/host/host.ts";
import { present } from "../../internal/helpers/protocols.ts";
import { here } from "../clock/origin.ts";
import { type FakeAlarm, newAlarm, type Timeline } from "../clock/timeline.ts";

/** Far above the host's ids, so that a fake one is never taken for a real one. */
let nextId = 2 ** 30;

/** A `setTimeout` or `setInterval` on fake time. It has the name and methods of Node's handles. */
export class Timeout {
  readonly #id = nextId++;
  readonly #timeline: Timeline;
  readonly #active: Map<number, Timeout>;
  readonly #alarm: FakeAlarm;
  readonly #ms: number;
  #cleared = false;
  #hasRef = true;

  /** `active` holds it under its id while it is waiting. */
  constructor(
    timeline: Timeline,
    active: Map<number, Timeout>,
    callback: () => void,
    ms: unknown,
    repeats: boolean,
  ) {
    const inContext = captureContext();
    this.#timeline = timeline;
    this.#active = active;
    this.#ms = wholeMs(ms);
    const ring = (): boolean => {
      if (repeats) this.refresh();
      else active.delete(this.#id);
      inContext(callback);
      return true;
    };
    this.#alarm = newAlarm(
      ring,
      repeats ? "setInterval" : "setTimeout",
      here(timeline.stackFrames),
    );
    this.refresh();
  }

  refresh(): this {
    if (this.#cleared) return this;
    const { now, ringing, advancing } = this.#timeline;
    // A zero delay takes 1 ms while time is moving, so that a polling loop lets it move.
    this.#timeline.set(this.#alarm, now + (this.#ms || Number(ringing || advancing)));
    this.#active.set(this.#id, this);
    return this;
  }

  close(): this {
    this.#cleared = true;
    this.#timeline.clear(this.#alarm);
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

present(Timeout.prototype, "Timeout", []);

/** Reads a delay as hosts do: whole milliseconds, with nonsense as 0 and an overflow as 1. */
function wholeMs(ms: unknown): number {
  const whole = Math.trunc(+(ms as number));
  if (!Number.isFinite(whole) || whole < 0) return 0;
  return whole > MAX_HOST_DELAY_MS ? 1 : whole;
}
