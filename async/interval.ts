import { checkChoice, checkDelay, checkReading } from "../internal/helpers/check.ts";
import { endlessRhythm, Grid } from "../internal/helpers/grid.ts";
import type { Missed } from "../mod.ts";
import { Countdown, type Ending } from "./countdown.ts";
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
  let wake: ((ending: Ending) => void) | undefined;
  let returned = false;
  const countdown = new Countdown(options, (ending) => wake?.(ending));
  const { wheel, timer } = countdown;
  const { clock, tickMs, maxDelayMs } = wheel;
  const { missed = "skip" } = options;
  const period = checkDelay("ms", ms, maxDelayMs);
  const rhythm = endlessRhythm(tickMs, checkChoice("missed", missed, ["skip", "burst", "delay"]));
  const grid = new Grid(period, rhythm);
  const { scale } = rhythm;
  const firstTick = scale.atOrAfter(grid.dueTime(checkReading("now", clock.now()))!);
  /** The whole ticks that a coarse wheel added to the last sleep. They are not a stall. */
  let slack = 0;

  const sleepUntil = (due: number): Promise<Ending> =>
    new Promise((resolve) => {
      const now = clock.now();
      wake = (ending) => {
        slack = Math.max(Math.floor((timer.deadline - Math.max(due, now)) / tickMs), 0) * tickMs;
        resolve(ending);
      };
      // Half a tick short, so that no rounding error can push the timer on to the next tick.
      countdown.start(Math.min(due - now - tickMs / 2, grid.period));
    });

  /** The tick at which `wheel.every` would fire next. Only a burst fires twice in one tick. */
  function tickAfterFiring(firedAt: number): number {
    grid.reach(firedAt);
    const time = grid.dueTime(firedAt)!;
    return time > firedAt || grid.catchesUp ? scale.atOrAfter(time) : scale.after(firedAt);
  }

  async function* dueTimes(): AsyncGenerator<number> {
    let tick = firstTick;
    for (let wokeAt = -Infinity; !returned;) {
      const due = scale.timeOf(tick);
      // Only what was due at the last wake-up comes without a timer. Anything later waits for one,
      // even if it is overdue, so that a consumer which blocks cannot starve the event loop.
      const mustSleep = due > wokeAt;
      const ending = mustSleep ? await sleepUntil(due) : countdown.obstacle;
      if (ending === "abort") throw countdown.reasonFor(ending);
      if (ending === "shutdown") return;
      if (mustSleep) wokeAt = clock.now();
      tick = tickAfterFiring(Math.max(wokeAt - (slack || 0), due));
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
