// The record of one run: the faults that have struck it, and its events in order.

import type { FakeAlarm } from "../clock/fake_loop.ts";
import type { Origin } from "../clock/origin.ts";

/**
 * What can go wrong.
 *
 * - `"slow"`: one wait alone is postponed, so that it changes places with others.
 * - `"microtasks"`: a `vary` takes a few microtasks more.
 * - `"late"`, `"early"`, `"double"`: an alarm rings so. Lateness holds up all that is behind it.
 * - `"stall"`: time passes after a ring.
 * - `"creep"`: time passes before a reading of the clock.
 * - `"forward"`, `"back"`: the wall clock jumps before a ring.
 */
export type FaultKind =
  | "slow"
  | "microtasks"
  | "late"
  | "early"
  | "double"
  | "stall"
  | "creep"
  | "forward"
  | "back";

/** A fault to inject. A list of these, and a seed for chance, is all that makes a run. */
export interface Choice {
  kind: FaultKind;
  /** The number of the setting, ring or reading that it strikes. */
  at: number;
  /** Milliseconds, or a count of microtasks. */
  size: number;
}

/** A fault that has struck, with what a report says of its target. */
export interface Struck extends Choice {
  target: { kind: string; time: number; origin: Origin };
  /** Whether it postponed a timer that has not fired since. */
  isWaiting: boolean;
}

/** An alarm, or a `delay`, which has no alarm of its own. */
export type Wait = Pick<FakeAlarm, "kind" | "origin" | "setting" | "setAt" | "setFor" | "time">;

/** One thing that happened in a run: a ring, or a call of `random()`. */
export interface RunEvent {
  time: number;
  kind: string;
  origin: Origin;
  /** For a ring: when its alarm was set, for when, and whether and how far it alone was postponed. */
  timer?: { setAt: number; setFor: number; wasPostponed: boolean; delayMs: number };
}

/** An event, with its place among all those of the run. */
export interface KeptEvent extends RunEvent {
  index: number;
}

/** A report shows this many of the last events. */
const LAST = 40;
/** It also shows this many from each fault on, and from each ring of a timer that was postponed. */
const AFTER_A_FAULT = 4;
/** Of those it shows the first ones only, since a run that is not shrunk has faults all through. */
const MAX_NEAR_FAULTS = 24;

export class History {
  /** Whether the test has drawn a number that depends on the run's seed. */
  usedChance = false;
  readonly #faults: Struck[] = [];
  #last: KeptEvent[] = [];
  readonly #nearFaults: KeptEvent[] = [];
  #count = 0;
  /** Events below this index are near a fault. */
  #nearUntil = 0;
  /** The settings of the timers that have been postponed and have not fired since. */
  readonly #postponed = new Set<number>();

  /** The faults so far. Those that postpone one wait come last. */
  get faults(): Struck[] {
    const slow = this.#faults.filter(({ kind }) => kind === "slow")
      .map((fault) => ({ ...fault, isWaiting: this.#postponed.has(fault.at) }));
    return [...this.#faults.filter(({ kind }) => kind !== "slow"), ...slow];
  }

  /** The events that a report shows. */
  get events(): KeptEvent[] {
    const last = this.#last.slice(-LAST);
    return [...this.#nearFaults.filter(({ index }) => index < last[0].index), ...last];
  }

  add(event: RunEvent): void {
    const kept = { ...event, index: this.#count++ };
    if (this.#last.length === 2 * LAST) this.#last = this.#last.slice(-LAST);
    this.#last.push(kept);
    const isNear = kept.index < this.#nearUntil;
    if (isNear && this.#nearFaults.length < MAX_NEAR_FAULTS) this.#nearFaults.push(kept);
  }

  /** Records a fault on something that was due at `time`. */
  strike(choice: Choice, { kind, origin }: Pick<Wait, "kind" | "origin">, time: number): void {
    this.#faults.push({ ...choice, target: { kind, time, origin }, isWaiting: false });
    this.#nearUntil = this.#count + AFTER_A_FAULT;
  }

  /** Records that one wait has been postponed. */
  notePostponed(wait: Wait, ms: number): void {
    this.#postponed.add(wait.setting);
    this.strike({ kind: "slow", at: wait.setting, size: ms }, wait, wait.setFor);
  }

  /** Makes a ring, which is an event unless it returns that it ran no callback. */
  ring(alarm: FakeAlarm, time: number, ring: () => boolean): boolean {
    this.#addEnd(alarm, time);
    const count = this.#count;
    const ran = ring();
    if (!ran && this.#count === count) this.#dropLast();
    return ran;
  }

  /** Records the end of a `delay`, which says more than the ring of its wheel's alarm. */
  endDelay(delay: Wait, time: number): void {
    if (this.#last.at(-1)?.kind === "alarm") this.#dropLast();
    this.#addEnd(delay, time);
  }

  #addEnd(wait: Wait, time: number): void {
    const { kind, origin, setAt, setFor } = wait;
    const delayMs = wait.time > setFor ? wait.time - setFor : 0;
    const wasPostponed = this.#postponed.delete(wait.setting);
    if (wasPostponed) this.#nearUntil = this.#count + AFTER_A_FAULT;
    this.add({ time, kind, origin, timer: { setAt, setFor, wasPostponed, delayMs } });
  }

  #dropLast(): void {
    const dropped = this.#last.pop();
    if (this.#nearFaults.at(-1) === dropped) this.#nearFaults.pop();
    this.#count--;
  }
}
