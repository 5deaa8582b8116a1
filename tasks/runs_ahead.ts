// The runs that a task has ahead of it: a single run, repeats, or both. Each kind sets a timer of the
// wheel, and notes in the agenda the exact time that the timer stands for.

import { checkDate, checkFunction, checkLimit, checkNextDate } from "../internal/helpers/check.ts";
import { endlessRhythm, Grid } from "../internal/helpers/grid.ts";
import type { Timed } from "../internal/helpers/time_heap.ts";
import type { FireReason, Instant, Timer } from "../mod.ts";
import type { Agenda, Rank } from "./agenda.ts";
import type { Task } from "./task.ts";
import type { RepeatingTaskOptions } from "./types.ts";

/** A task's next run of one kind, and the timer that waits for it. */
export abstract class RunAhead implements Timed {
  protected readonly task: Task;
  /**
   * The date that users are shown, or nothing if there is no such run. It outlasts the timer, so
   * that a task whose wheel has shut down is still known to be unfinished.
   */
  dueAt: number | undefined;
  timer: Timer<unknown> | undefined;
  /** Whether its `time` is on the wall clock, and not on the monotonic one. */
  isDate = false;
  /** Whether it is a date that had passed when its timer was set. */
  wasOverdue = false;
  time = -Infinity;
  order = 0;
  index = -1;
  #agenda: Agenda | undefined;
  /** False once the run has arrived, which may be before its timer fires. */
  #isAwaited = false;

  constructor(task: Task) {
    this.task = task;
  }

  /** When it is due. For a date, that is as of its arrival or the last `readClocks`. */
  get rank(): Rank {
    const agenda = this.#agenda;
    return { timeline: agenda?.timeline, time: agenda ? agenda.timeOf(this) : this.time };
  }

  /** Brings the `rank` of a date up to date with the wall clock. */
  readClocks(): void {
    if (this.isDate) this.#agenda?.readClocks();
  }

  /** Its time has come, whether or not its timer has fired yet. */
  arrive(): void {
    this.#isAwaited = false;
    this.onArrival();
  }

  /** Stops the timer, and keeps `dueAt`. */
  stop(): void {
    this.timer?.stop();
    this.#agenda?.delete(this);
    this.#isAwaited = false;
  }

  protected abstract onArrival(): void;

  /** Takes a timer as this run's own. */
  protected adopt(timer: Timer<unknown>): void {
    this.timer = this.task.persistent ? timer : timer.unref();
  }

  /** Notes what the timer has been set for: a time on the monotonic clock, or else a date. */
  protected expect(time: number, isDate: boolean, wasOverdue = false): void {
    this.#agenda?.delete(this);
    this.time = time;
    this.isDate = isDate;
    this.wasOverdue = wasOverdue;
    this.#isAwaited = true;
    this.#agenda = this.task.ledger.agendas.of(this.timer!);
    this.#agenda.add(this);
  }

  /** The timer has fired for `deadline`. The run arrives, after all that were due before it. */
  protected reach(deadline: number): void {
    if (this.#isAwaited) this.#agenda!.admitBefore(this, deadline);
    // A logger may have cancelled the task meanwhile.
    if (this.#isAwaited) this.arrive();
  }
}

/** The run that `after`, `at` or `reschedule` asks for. */
export class SingleRun extends RunAhead {
  /** Sets the timer. The delay must have been checked. */
  after(delay: number): void {
    const { wheel } = this.task;
    const time = wheel.clock.now() + delay;
    const dueAt = this.#dateIn(delay);
    if (!this.timer) this.adopt(wheel.timer<SingleRun>(SingleRun.#fired, this));
    this.timer!.reset(delay);
    this.dueAt = dueAt;
    this.expect(time, false);
  }

  /** Like `after`, but sets no timer. The run is only noted, to be reported as unfinished. */
  note(delay: number): void {
    const time = this.task.wheel.clock.now() + delay;
    this.dueAt = this.#dateIn(delay);
    this.stop();
    this.time = time;
    this.isDate = false;
  }

  at(date: Instant): void {
    const { wheel } = this.task;
    const wallNow = wheel.clock.wallNow();
    this.adopt(wheel.at<SingleRun>(date, SingleRun.#fired, this));
    this.dueAt = checkDate("date", date);
    this.expect(this.dueAt, true, this.dueAt <= wallNow);
  }

  protected override onArrival(): void {
    this.stop();
    this.task.admit(this);
  }

  #dateIn(delay: number): number {
    return Math.ceil(this.task.wheel.clock.wallNow() + delay);
  }

  /** One function for all timers, so that a task needs no closure. */
  static #fired(timer: Timer<SingleRun>, reason: FireReason): void {
    const run = timer.data;
    if (reason === "due") run.reach(timer.deadline);
    else run.stop(); // a wheel's shutdown must not run a job early
    run.task.changed();
  }
}

/** The repeats of `every`. They are due at `start + n × period`, whatever the wheel's tick is. */
export class IntervalRuns extends RunAhead {
  readonly #start: number;
  readonly #grid: Grid;
  /** The tick of the next run. By the time of its callback, the timer shows the one after. */
  #deadline = 0;
  #runsLeft: number;

  constructor(task: Task, ms: number, options: RepeatingTaskOptions<unknown>) {
    super(task);
    const { wheel } = task;
    const { count = Infinity, immediate } = options;
    this.#runsLeft = checkLimit("count", count, 0);
    this.#start = wheel.clock.now();
    this.adopt(wheel.every(ms, () => this.#fired(), { immediate }));
    this.#grid = new Grid(ms, endlessRhythm(wheel.tickMs, "skip"), immediate);
    this.#grid.dueTime(this.#start); // starts the grid
    this.#expectNext();
  }

  protected override onArrival(): void {
    if (this.task.admit(this)) this.#runsLeft--;
    if (this.#runsLeft === 0) this.#end();
  }

  #fired(): void {
    this.reach(this.#deadline);
    // The wheel skips what it has missed, so the next run is the first one in the timer's new tick.
    const { deadline } = this.timer!;
    const inTickBefore = deadline - this.task.wheel.tickMs / 2;
    this.#grid.reach(deadline < Infinity ? inTickBefore : this.#deadline);
    this.#expectNext();
    this.task.changed();
  }

  #expectNext(): void {
    const { clock } = this.task.wheel;
    const timer = this.timer!;
    if (this.#runsLeft === 0 || !timer.pending) return this.#end();
    // A plain sum, as that of `after` is, so that equal delays tie. 0 × Infinity is no number.
    const { index, period } = this.#grid;
    const time = Math.min(this.#start + (index && index * period), timer.deadline);
    this.#deadline = timer.deadline;
    this.dueAt = Math.round(clock.wallNow() + time - clock.now());
    this.expect(time, false);
  }

  #end(): void {
    this.stop();
    this.dueAt = undefined;
  }
}

/** Gives the date after `previous`, or nothing when there are no more. */
type NextDate = (previous: Date) => Instant | null | undefined;

/** The repeats of `schedule`. It stands between the wheel and `next`, to learn each date. */
export class DatedRuns extends RunAhead {
  readonly #next: NextDate;

  constructor(task: Task, next: NextDate) {
    super(task);
    const { wheel } = task;
    const wallNow = wheel.clock.wallNow();
    this.#next = checkFunction("next", next);
    this.adopt(wheel.schedule(
      (previous) => this.timer ? this.#laterDate(previous) : this.#firstDate(previous),
      (timer) => this.#fired(timer.deadline),
    ));
    if (this.dueAt !== undefined) this.expect(this.dueAt, true, this.dueAt <= wallNow);
  }

  protected override onArrival(): void {
    this.task.admit(this);
  }

  #fired(deadline: number): void {
    this.reach(deadline);
    this.task.changed();
  }

  /** An error here is thrown to the caller of `schedule`. */
  #firstDate(present: Date): Date | null {
    const next = this.#next;
    const answer = next(present);
    if (answer === null) return null;
    this.dueAt = this.#check(answer);
    return new Date(this.dueAt);
  }

  #laterDate(previous: Date): Date | null {
    const date = this.#ask(previous);
    if (!this.timer!.pending) return null; // `next` or `onError` has ended the task
    this.dueAt = date;
    if (date === undefined) {
      this.stop();
      this.task.changed();
      return null;
    }
    this.expect(date, true);
    return new Date(date);
  }

  /** Gives nothing if there are no more dates, or if `next` has failed. */
  #ask(previous: Date): number | undefined {
    const next = this.#next;
    try {
      const answer = next(previous);
      return answer === null || answer === undefined ? undefined : this.#check(answer);
    } catch (error) {
      this.task.fail(error);
      return undefined;
    }
  }

  #check(answer: unknown): number {
    const { clock, maxDelayMs } = this.task.wheel;
    return checkNextDate(answer, this.dueAt ?? -Infinity, clock.wallNow(), maxDelayMs);
  }
}
