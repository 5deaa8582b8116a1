// After a stall, a timeout may be overdue together with the timer that would have finished its work.
// So the timeout is held back: its wheel ends the batch, and sets its alarm for a time that has passed.
// The timeout goes on when these have run, each with its microtasks:
//
//   earlier host timers     The alarm's own host timer shows that, one turn of the loop later.
//   earlier wheels' timers  The host cannot order alarms that were set too late, so this file does.
//
// The core does not load this file. It only asks the function that a marked callback carries.

import type { Overdue, OverdueAlarm, ResumableAlarm } from "../clock.ts";
import { inNoContext } from "../internal/helpers/async_context.ts";
import { TIMEOUT } from "../internal/helpers/keys.ts";
import { afterMicrotasks } from "../internal/helpers/microtasks.ts";
import { TimeHeap } from "../internal/helpers/time_heap.ts";

/** Marks a timer's callback as one that gives up on some work, and so may be held back. */
export function markAsTimeout<F extends object>(callback: F): F {
  return Object.assign(callback, { [TIMEOUT]: holdsBack });
}

/**
 * Returns whether the timeout that is due at `time` must wait, and if so sees that it goes on.
 *
 * @param since The earliest time that the wake-up serves. Later timers may have had no turn.
 */
function holdsBack(time: number, since: number, alarm: ResumableAlarm): boolean {
  const overdue = alarm.overdue?.();
  const queue = overdue && OverdueQueue.of(overdue);
  if (time <= Math.min(since, queue?.first?.time ?? since)) return false;
  alarm.resume?.();
  queue?.catchUp();
  return true;
}

/** The overdue alarms of all wheels on real time, earliest first. */
class OverdueQueue extends TimeHeap<OverdueAlarm> {
  readonly #overdue: Overdue;
  #isStepQueued = false;
  #lastRung: OverdueAlarm | undefined;

  /** It takes the place of the core's plain map, unless another copy of the package has done so. */
  static of(overdue: Overdue): OverdueQueue {
    if (overdue.alarms instanceof Map) overdue.alarms = new OverdueQueue(overdue, overdue.alarms);
    return overdue.alarms as OverdueQueue;
  }

  private constructor(overdue: Overdue, times: Map<OverdueAlarm, number>) {
    super();
    this.#overdue = overdue;
    for (const [alarm, time] of times) this.set(alarm, time);
  }

  /** Rings each alarm that the host has passed, within this turn and with microtasks between. */
  catchUp(): void {
    if (this.#isStepQueued) return;
    this.#isStepQueued = true;
    inNoContext(() => Promise.resolve().then(() => afterMicrotasks(this.#step)));
  }

  readonly #step = (): void => {
    const { first } = this;
    const { hostTime } = this.#overdue;
    const hadFullBatch = first === this.#lastRung && !first?.isResuming;
    this.#isStepQueued = false;
    this.#lastRung = undefined;
    if (!first || first.time > hostTime || hadFullBatch) return;
    this.#lastRung = first;
    this.catchUp(); // before the ring, which may throw
    first.ringNow(hostTime);
  };
}
