/** The finest tick: one microsecond. */
export const MIN_TICK_MS = 0.001;

const MICROS_PER_MS = 1000;

/** Turns instants into whole ticks and back. */
export class TickScale {
  declare readonly tickMs: number;
  // A fractional tick is held in microseconds, so that tick 3 of 0.1 ms is at 0.3 exactly.
  readonly #unitsPerTick: number = 1;
  readonly #unitsPerMs: number = 1;
  readonly #ticksPerMs: number = 1;

  constructor(tickMs: number) {
    this.tickMs = tickMs;
    this.#unitsPerMs = Number.isInteger(tickMs) ? 1 : MICROS_PER_MS;
    this.#unitsPerTick = tickMs * this.#unitsPerMs;
    this.#ticksPerMs = 1 / tickMs;
  }

  /** The instant at which `tick` begins. */
  timeOf(tick: number): number {
    const units = tick * this.#unitsPerTick;
    return this.#unitsPerMs === 1 ? units : units / MICROS_PER_MS;
  }

  /** The first tick at or after `time`. */
  atOrAfter(time: number): number {
    // The product has a rounding error, which below 2^40 is less than a thousandth of a tick. Closer
    // than that to a tick's edge, `timeOf` has the last word.
    const estimate = time * this.#ticksPerMs;
    const tick = Math.ceil(estimate);
    const margin = tick - estimate;
    return margin > 0.001 && margin < 0.999 && Math.abs(tick) < 2 ** 40
      ? tick + 0 // turns -0 into 0
      : this.#settle(tick, time);
  }

  #settle(tick: number, time: number): number {
    if (this.timeOf(tick - 1) >= time) tick--;
    while (this.timeOf(tick) < time) tick = successor(tick);
    return tick + 0;
  }

  /** The first tick after `time`. */
  after(time: number): number {
    let tick = this.atOrAfter(time);
    while (this.timeOf(tick) <= time) tick = successor(tick);
    return tick;
  }

  /** The last tick at or before `time`. */
  containing(time: number): number {
    const tick = this.atOrAfter(time);
    return this.timeOf(tick) > time ? tick - 1 : tick;
  }

  /** The instant at which the tick that holds `time` began. */
  startOf(time: number): number {
    return this.timeOf(this.containing(time));
  }

  /** The whole ticks in a span. The margin forgives rounding error, as in 0.7 - 0.4 at 0.1 a tick. */
  ticksIn(ms: number): number {
    return Math.floor(ms / this.tickMs + 1e-6);
  }
}

/** The next tick. Past 2^53, adding 1 changes nothing. */
function successor(tick: number): number {
  return tick + Math.max(1, Math.abs(tick) * Number.EPSILON);
}

/** Adds two times without the rounding error of decimals: 0.1 and 0.2 make 0.3. */
export function addDecimals(a: number, b: number): number {
  const sum = a + b;
  if (Number.isInteger(sum)) return sum;
  const rounded = Math.round(sum * MICROS_PER_MS) / MICROS_PER_MS;
  const roundingError = 2 * Number.EPSILON * (Math.abs(a) + Math.abs(b));
  return Math.abs(rounded - sum) <= roundingError ? rounded : sum;
}
