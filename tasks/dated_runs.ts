import { checkFunction, checkNextDate } from "../internal/helpers/check.ts";
import type { Instant } from "../mod.ts";
import { RunAhead, type Waiter } from "./run_ahead.ts";

/** Gives the date after `previous`, or nothing when there are no more. */
export type NextDate = (previous: Date) => Instant | null | undefined;

/** The repeats of `schedule`. It stands between the wheel and `next`, to learn each date. */
export class DatedRuns extends RunAhead {
  readonly #next: NextDate;

  constructor(task: Waiter, next: NextDate) {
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
