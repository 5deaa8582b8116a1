// A wheel fires the timers of one tick in the order in which they were set, and takes an overdue
// date to be due now. Tasks run by exact due time. So when a run's timer fires, the agenda first
// lets in the runs that were due before it.

import { isOfOtherFakes, timelineOf } from "../internal/helpers/marks.ts";
import { type Timed, TimeHeap } from "../internal/helpers/time_heap.ts";
import type { Clock, Timer } from "../mod.ts";

/** A host's wall clock is whole milliseconds, so its lead wavers by up to one, and a little more. */
const WAVER_MS = 2;

/** A run that a timer is waiting for. */
export interface Upcoming extends Timed {
  readonly timer: Timer<unknown> | undefined;
  /** Whether its `time` is on the wall clock, and not on the monotonic one. */
  readonly isDate: boolean;
  /** Whether it is a date that had passed when its timer was set. */
  readonly wasOverdue: boolean;
  /** Its time has come, whether or not its timer has fired yet. */
  arrive(): void;
}

/** The runs ahead on one timeline, by exact due time. */
export class Agenda {
  readonly timeline: unknown;
  readonly #clock: Clock;
  readonly #delays = new TimeHeap<Upcoming>();
  readonly #dates = new TimeHeap<Upcoming>();
  /** The wall clock less the monotonic one. It is kept while it holds, so that equal dates tie. */
  #lead = NaN;
  #wallNow = NaN;

  constructor(clock: Clock, timeline: unknown) {
    this.#clock = clock;
    this.timeline = timeline;
  }

  get isEmpty(): boolean {
    return !this.#delays.first && !this.#dates.first;
  }

  add(run: Upcoming): void {
    this.#heapOf(run).set(run, run.time);
  }

  delete(run: Upcoming): void {
    this.#heapOf(run).delete(run);
  }

  /** When a run is due on the monotonic clock, as of the last `readClocks`. */
  timeOf(run: Upcoming): number {
    return run.isDate ? run.time - this.#lead : run.time;
  }

  /** Reads the wall clock between two readings of the other, in case the process is held up. */
  readClocks(): void {
    const before = this.#clock.now();
    const wallNow = this.#clock.wallNow();
    const after = this.#clock.now();
    const expected = wallNow - this.#lead;
    const holds = expected > before - WAVER_MS && expected < after + WAVER_MS;
    if (!holds) this.#lead = wallNow - after;
    this.#wallNow = wallNow;
  }

  /** Lets in the runs that were due before `fired`, whose timer was due at `deadline`. */
  admitBefore(fired: Upcoming, deadline: number): void {
    if (fired.isDate || this.#dates.first) this.readClocks();
    while (fired.index >= 0) {
      const first = this.#first(fired);
      this.delete(first);
      // One that is not let in here is left to its own timer.
      if (first !== fired && this.#goesBefore(first, fired, deadline)) first.arrive();
    }
  }

  /** At a tie it is of the same kind as `fired`, so that nothing comes sooner than it must. */
  #first(fired: Upcoming): Upcoming {
    const own = this.#heapOf(fired).first!;
    const other = (fired.isDate ? this.#delays : this.#dates).first;
    return other && this.timeOf(other) < this.timeOf(own) ? other : own;
  }

  /** Other fakes fire equal times in order, so a tie there is a timer that they dropped or moved. */
  #goesBefore(run: Upcoming, fired: Upcoming, deadline: number): boolean {
    if (isOfOtherFakes(this.timeline) && run.time === fired.time) return false;
    return this.#isDue(run, deadline);
  }

  /**
   * Whether a run is surely due, now that a timer for `deadline` has fired. An earlier time is no
   * proof, since another library's fakes can drop timers and move `now()`.
   */
  #isDue(run: Upcoming, deadline: number): boolean {
    const own = run.timer!.deadline;
    if (own < deadline) return false; // the wheel would have fired it by now
    if (!run.isDate) return own === deadline || run.time <= deadline;
    return run.time <= this.#wallNow && (own === deadline || run.wasOverdue);
  }

  #heapOf(run: Upcoming): TimeHeap<Upcoming> {
    return run.isDate ? this.#dates : this.#delays;
  }
}

/** An agenda for each timeline in use. There is a second only when fake time comes or goes. */
export class Agendas {
  readonly #clock: Clock;
  #agendas: Agenda[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** The agenda of the timeline on which `timer` was last set. */
  of(timer: Timer<unknown>): Agenda {
    const timeline = timelineOf(timer);
    for (const agenda of this.#agendas) {
      if (agenda.timeline === timeline) return agenda;
    }
    const added = new Agenda(this.#clock, timeline);
    this.#agendas = [...this.#agendas.filter((agenda) => !agenda.isEmpty), added];
    return added;
  }
}
