// A wheel fires the timers of one tick in the order in which they were set, and takes an overdue
// date to be due now. Tasks run by exact due time. So when a run's timer fires, the agenda first
// lets in the runs that were due before it.

import { type TimelineId, timelineOf } from "../internal/helpers/keys.ts";
import { TimeHeap } from "../internal/helpers/time_heap.ts";
import { WallAnchor, WAVER_MS } from "../internal/helpers/wall_anchor.ts";
import type { Clock, Timer } from "../mod.ts";
import type { RunAhead } from "./runs_ahead.ts";

/** When a run is due, on the monotonic clock. The times of two timelines cannot be compared. */
export interface Rank {
  readonly timeline: TimelineId | undefined;
  readonly time: number;
}

/** The runs ahead on one timeline, by exact due time. */
export class Agenda {
  readonly timeline: TimelineId | undefined;
  readonly #clock: Clock;
  readonly #delays = new TimeHeap<RunAhead>();
  readonly #dates = new TimeHeap<RunAhead>();
  readonly #anchor = new WallAnchor();
  #wallNow = NaN;

  constructor(clock: Clock, timeline: TimelineId | undefined) {
    this.#clock = clock;
    this.timeline = timeline;
  }

  get isEmpty(): boolean {
    return !this.#delays.first && !this.#dates.first;
  }

  add(run: RunAhead): void {
    this.#heapOf(run).set(run, run.time);
  }

  delete(run: RunAhead): void {
    this.#heapOf(run).delete(run);
  }

  /** When a run is due on the monotonic clock, as of the last `readClocks`. */
  timeOf(run: RunAhead): number {
    if (!run.isDate) return run.time;
    const leadOfWallClock = this.#anchor.dateOf(0);
    return run.time - leadOfWallClock;
  }

  readClocks(): void {
    const before = this.#clock.now();
    const wallNow = this.#clock.wallNow();
    this.#anchor.read(before, wallNow, this.#clock.now(), WAVER_MS);
    this.#wallNow = wallNow;
  }

  /** Lets in the runs that were due before `fired`, whose timer was due at `deadline`. */
  admitBefore(fired: RunAhead, deadline: number): void {
    if (fired.isDate || this.#dates.first) this.readClocks();
    while (fired.index >= 0) {
      const first = this.#first(fired);
      this.delete(first);
      // One that is not let in here is left to its own timer.
      if (first !== fired && this.#goesBefore(first, fired, deadline)) first.arrive();
    }
  }

  /** At a tie it is of the same kind as `fired`, so that nothing comes sooner than it must. */
  #first(fired: RunAhead): RunAhead {
    const own = this.#heapOf(fired).first!;
    const other = (fired.isDate ? this.#delays : this.#dates).first;
    return other && this.timeOf(other) < this.timeOf(own) ? other : own;
  }

  /** Other fakes fire equal times in order, so a tie there is a timer that they dropped or moved. */
  #goesBefore(run: RunAhead, fired: RunAhead, deadline: number): boolean {
    if (this.timeline?.isOtherFakes && run.time === fired.time) return false;
    return this.#isDue(run, deadline);
  }

  /**
   * Whether a run is surely due, now that a timer for `deadline` has fired. An earlier time is no
   * proof, since another library's fakes can drop timers and move `now()`.
   */
  #isDue(run: RunAhead, deadline: number): boolean {
    const own = run.timer!.deadline;
    if (own < deadline) return false; // the wheel would have fired it by now
    if (!run.isDate) return own === deadline || run.time <= deadline;
    return run.time <= this.#wallNow && (own === deadline || run.wasOverdue);
  }

  #heapOf(run: RunAhead): TimeHeap<RunAhead> {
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
