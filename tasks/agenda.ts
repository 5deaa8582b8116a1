import { type Timed, TimeHeap } from "../internal/helpers/time_heap.ts";
import type { Clock } from "../mod.ts";

/** Which clock a time is on: `now()` or `wallNow()`. */
export type Scale = "now" | "wall";

/** A run that a timer is waiting for. */
export interface Upcoming extends Timed {
  scale: Scale;
  /** Its time has come, whether or not its timer has fired yet. */
  arrive(): void;
}

/**
 * The runs ahead, by exact due time. A wheel fires one tick's timers in the order in which they were
 * set, so when one fires, those that were due before it are let in first.
 */
export class Agenda {
  readonly #clock: Clock;
  readonly #heaps: Record<Scale, TimeHeap<Upcoming>> = {
    now: new TimeHeap(),
    wall: new TimeHeap(),
  };

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  set(run: Upcoming, scale: Scale, time: number): void {
    this.delete(run);
    this.#heaps[run.scale = scale].set(run, time);
  }

  delete(run: Upcoming): void {
    this.#heaps[run.scale].delete(run);
  }

  /** Lets `run` arrive, whose timer has fired, after all that were due before it. */
  reach(run: Upcoming): void {
    const { now, wall } = this.#heaps;
    const lead = now.first && wall.first ? this.#clock.wallNow() - this.#clock.now() : 0;
    while (run.index >= 0) {
      const delay = now.first, date = wall.first;
      // A tie goes to the run that has fired, so that nothing comes sooner than it must.
      const gap = (delay?.time ?? Infinity) + lead - (date?.time ?? Infinity);
      const first = (gap < 0 || !date || (gap === 0 && run.scale === "now") ? delay : date)!;
      this.delete(first);
      first.arrive();
    }
  }
}
