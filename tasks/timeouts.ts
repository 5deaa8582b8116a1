import { markAsTimeout } from "../async/held_timeouts.ts";
import { type Clock, type Timer, Wheel } from "../mod.ts";

/** A scheduler's timeouts. They have a wheel of their own, since that of the tasks may be closed. */
export class Timeouts {
  readonly #clock: Clock;
  readonly #expire = markAsTimeout((timer: Timer<() => void>): void => timer.data());
  #wheel: Wheel | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  after(ms: number, callback: () => void): Timer<unknown> {
    this.#wheel ??= new Wheel({ clock: this.#clock, maxPending: Infinity });
    return this.#wheel.after(ms, this.#expire, callback);
  }

  /** Stops them all. None may be set afterwards. */
  close(): void {
    this.#wheel?.shutdown({ pending: "cancel" });
  }
}
