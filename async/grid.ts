import { type Alarm, type Missed, type Timer, Wheel } from "../mod.ts";

function noop(): void {}

/** The due times of `wheel.every(ms)` from now on, worked out on a clock that is set by hand. */
export class Grid {
  readonly #timer: Timer;
  #now: number;
  #ring!: () => boolean;

  constructor({ clock, tickMs, maxDelayMs }: Wheel, ms: number, missed: Missed | undefined) {
    this.#now = clock.now();
    const now = (): number => this.#now;
    const createAlarm = (ring: () => boolean): Alarm => {
      this.#ring = ring;
      return { set: noop, clear: noop };
    };
    const byHand = { now, wallNow: now, createAlarm };
    const wheel = new Wheel({ clock: byHand, tickMs, maxDelayMs, maxBatch: 1 });
    this.#timer = wheel.every(ms, noop, { missed });
  }

  /** When the next firing is due. */
  get due(): number {
    return this.#timer.deadline;
  }

  /** Moves on from that firing, which took place at `time`. */
  advance(time: number): void {
    this.#now = Math.max(this.#now, time, this.due);
    this.#ring();
  }
}
