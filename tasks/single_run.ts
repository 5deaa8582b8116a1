import { checkDate } from "../internal/helpers/check.ts";
import type { FireReason, Instant, Timer } from "../mod.ts";
import { RunAhead } from "./run_ahead.ts";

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
