import type { Timer, Wheel } from "../mod.ts";
import type { Agenda, Agendas, Upcoming } from "./agenda.ts";
import type { Rank } from "./rank.ts";

/** What a run ahead needs from its task. */
export interface Waiter {
  readonly wheel: Wheel;
  readonly agendas: Agendas;
  /** Whether its timers keep the process alive. */
  readonly persistent: boolean;
  /** The time of a run has come. Returns false if the task skips that run. */
  admit(run: RunAhead): boolean;
  /** A timer has fired, or has ended. */
  changed(): void;
  fail(error: unknown): void;
}

/** A task's next run of one kind, and the timer that waits for it. */
export abstract class RunAhead implements Upcoming {
  protected readonly task: Waiter;
  /**
   * The date that users are shown, or nothing if there is no such run. It outlasts the timer, so
   * that a task whose wheel has shut down is still known to be unfinished.
   */
  dueAt: number | undefined;
  timer: Timer<unknown> | undefined;
  isDate = false;
  wasOverdue = false;
  time = -Infinity;
  order = 0;
  index = -1;
  #agenda: Agenda | undefined;
  /** False once the run has arrived, which may be before its timer fires. */
  #isAwaited = false;

  constructor(task: Waiter) {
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
    this.#agenda = this.task.agendas.of(this.timer!);
    this.#agenda.add(this);
  }

  /** The timer has fired for `deadline`. The run arrives, after all that were due before it. */
  protected reach(deadline: number): void {
    if (this.#isAwaited) this.#agenda!.admitBefore(this, deadline);
    // A logger may have cancelled the task meanwhile.
    if (this.#isAwaited) this.arrive();
  }
}
