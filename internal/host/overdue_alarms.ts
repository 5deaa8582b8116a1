// After a stall, a timeout may be overdue together with the timer that would have finished its work.
// So a wheel holds the timeout back: it ends its batch, and sets its alarm for a time that has passed.
// The timeout goes on when these have run, each with its microtasks:
//
//   earlier host timers     The alarm's own host timer shows that, one turn of the loop later.
//   earlier wheels' timers  The host cannot order alarms that were set too late, so this file does.

import { afterMicrotasks } from "../helpers/microtasks.ts";
import { type Timed, TimeHeap } from "../helpers/time_heap.ts";
import { soonInNoContext } from "./no_context.ts";

/** An alarm of real time that was set for a time which had passed. */
export interface OverdueAlarm extends Timed {
  /** Whether a timeout cut its last ring short, and not the limit of a batch. */
  readonly isResuming: boolean;
  /** Rings without waiting for its host timer. */
  ringNow(dueSince: number): void;
}

/** The overdue alarms of all wheels, earliest first. */
export class OverdueAlarms extends TimeHeap<OverdueAlarm> {
  /** The host has run all of its timers that were due before this time. */
  hostTime = -Infinity;
  #isStepQueued = false;
  #lastRung: OverdueAlarm | undefined;

  /** Rings each alarm up to `hostTime` within this turn, with the microtasks run between them. */
  catchUp(): void {
    if (!this.#isStepQueued) soonInNoContext(() => afterMicrotasks(this.#step));
    this.#isStepQueued = true;
  }

  readonly #step = (): void => {
    const { first, hostTime } = this;
    const hadFullBatch = first === this.#lastRung && !first?.isResuming;
    this.#isStepQueued = false;
    this.#lastRung = undefined;
    if (!first || first.time > hostTime || hadFullBatch) return;
    this.#lastRung = first;
    this.catchUp(); // first, since the ring may throw
    first.ringNow(hostTime);
  };
}
