import { checkMissed, Grid } from "../internal/interval.ts";
import type { Missed } from "../options.ts";
import { schedulerOf } from "../wheel.ts";
import { type Cause, Countdown } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";

/** Options for {@linkcode interval}. */
export interface IntervalOptions extends WaitOptions {
  /** What to do after a stall or a slow consumer has cost whole periods. Default: `"skip"`. */
  missed?: Missed;
}

/**
 * Yields each `ms` from now, without drift. Each value is the time at which it was due, on the
 * clock's scale. It holds a timer only while the consumer waits, so a slow one queues nothing. It
 * ends when the wheel shuts down.
 *
 * @throws {TypeError | RangeError} At once, if an argument is not valid.
 * @throws From the loop, the signal's reason if it aborts.
 *
 * @example
 * ```ts
 * import { interval } from "@tickwheel/tickwheel/async";
 *
 * let polls = 0;
 * for await (const _due of interval(2)) {
 *   if (++polls === 3) break;
 * }
 * ```
 */
export function interval(ms: number, options: IntervalOptions = {}): AsyncIterableIterator<number> {
  let wake: ((cause: Cause) => void) | undefined, returned = false;
  const countdown = new Countdown(options, (cause) => wake?.(cause));
  const scheduler = schedulerOf(countdown.wheel), { clock, scale } = scheduler;
  const period = scheduler.checkDelay(ms) || scale.tickMs;
  const grid = new Grid(clock.now(), period, checkMissed(options.missed));

  // Half a tick short, so that no rounding error can push the timer on to the next tick.
  const sleepUntil = (due: number): Promise<Cause> =>
    new Promise((resolve) => {
      wake = resolve;
      countdown.start(Math.min(due - clock.now() - scale.tickMs / 2, period));
    });

  async function* dueTimes(): AsyncGenerator<number> {
    for (let wokeAt = -Infinity; !returned;) {
      const due = scale.timeOf(scale.atOrAfter(grid.time));
      // Only what was due at the last wake-up comes without a timer. Anything later waits for one,
      // even if it is overdue, so that a consumer which blocks cannot starve the event loop.
      const mustSleep = due > wokeAt;
      const cause = mustSleep ? await sleepUntil(due) : countdown.obstacle;
      if (cause === "abort") throw countdown.reasonFor(cause);
      if (cause === "shutdown") return;
      if (mustSleep) wokeAt = clock.now();
      grid.advance(wokeAt);
      yield due;
    }
  }

  const generator = dueTimes();
  return {
    next: () => generator.next(),
    // A generator alone would put this off until a waiting `next()` had its value.
    return(): Promise<IteratorResult<number>> {
      returned = true;
      countdown.end("shutdown");
      return generator.return(undefined);
    },
    [Symbol.asyncIterator](): AsyncIterableIterator<number> {
      return this;
    },
  };
}
