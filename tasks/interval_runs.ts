import { checkLimit } from "../internal/helpers/check.ts";
import { RunAhead, type Waiter } from "./run_ahead.ts";
import type { RepeatingTaskOptions } from "./types.ts";

/** Forgives the rounding error of a division, as in 0.3 / 0.1. */
const MARGIN = 1e-6;

/** The repeats of `every`. They are due at `start + n × period`, whatever the wheel's tick is. */
export class IntervalRuns extends RunAhead {
  readonly #start: number;
  readonly #period: number;
  /** The n of the next run. */
  #n: number;
  /** The tick of the next run. By the time of its callback, the timer shows the one after. */
  #deadline = 0;
  #runsLeft: number;

  constructor(task: Waiter, ms: number, options: RepeatingTaskOptions<unknown>) {
    super(task);
    const { wheel } = task;
    const { count = Infinity, immediate } = options;
    this.#runsLeft = checkLimit("count", count, 0);
    this.#start = wheel.clock.now();
    this.adopt(wheel.every(ms, () => this.#fired(), { immediate }));
    this.#period = ms > 0 ? ms : wheel.tickMs;
    this.#n = immediate ? 0 : 1;
    this.#expectNext();
  }

  protected override onArrival(): void {
    if (this.task.admit(this)) this.#runsLeft--;
    if (this.#runsLeft === 0) this.#end();
  }

  #fired(): void {
    this.reach(this.#deadline);
    // The wheel skips what it has missed, so the next run is the first one in the timer's new tick.
    const tickBefore = this.timer!.deadline - this.task.wheel.tickMs;
    const periods = this.#period === Infinity ? 0 : (tickBefore - this.#start) / this.#period;
    const periodsBefore = Math.floor(periods + MARGIN);
    this.#n = Math.max(this.#n, periodsBefore) + 1;
    this.#expectNext();
    this.task.changed();
  }

  #expectNext(): void {
    const { clock } = this.task.wheel;
    const timer = this.timer!;
    if (this.#runsLeft === 0 || !timer.pending) return this.#end();
    // 0 × Infinity is no number.
    const elapsed = this.#n === 0 ? 0 : this.#n * this.#period;
    const time = Math.min(this.#start + elapsed, timer.deadline);
    this.#deadline = timer.deadline;
    this.dueAt = Math.round(clock.wallNow() + time - clock.now());
    this.expect(time, false);
  }

  #end(): void {
    this.stop();
    this.dueAt = undefined;
  }
}
