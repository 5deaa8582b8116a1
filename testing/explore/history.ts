import type { Origin } from "../clock/origin.ts";
import type { FakeAlarm } from "../clock/timeline.ts";

/** A report shows this many of the last events. */
const LAST = 40;
/** It also shows this many from each fault on, and from each ring of a timer that was put off. */
const AFTER_A_FAULT = 4;
/** Of those it shows the first ones only, since a run that is not shrunk has faults all through. */
const MAX_NEAR_FAULTS = 24;

/** One thing that happened in a run: a ring, or a call of `random()`. */
export interface Event {
  time: number;
  kind: string;
  origin: Origin;
  /** For a ring: when its alarm was set, for when, and whether and how far it alone was put off. */
  timer?: { setAt: number; setFor: number; wasPutOff: boolean; delayMs: number };
}

/** An event, with its place among all those of the run. */
export interface KeptEvent extends Event {
  index: number;
}

/** What has happened in one run, in order. */
export class History {
  #last: KeptEvent[] = [];
  readonly #nearFaults: KeptEvent[] = [];
  #count = 0;
  /** Events below this index are near a fault. */
  #nearUntil = 0;
  /** The settings of the timers that have been put off and have not rung since. */
  readonly #putOff = new Set<number>();

  /** The events that a report shows. */
  get kept(): KeptEvent[] {
    const last = this.#last.slice(-LAST);
    return [...this.#nearFaults.filter(({ index }) => index < last[0].index), ...last];
  }

  add(event: Event): void {
    const kept = { ...event, index: this.#count++ };
    if (this.#last.length === 2 * LAST) this.#last = this.#last.slice(-LAST);
    this.#last.push(kept);
    const isNear = kept.index < this.#nearUntil;
    if (isNear && this.#nearFaults.length < MAX_NEAR_FAULTS) this.#nearFaults.push(kept);
  }

  noteFault(): void {
    this.#nearUntil = this.#count + AFTER_A_FAULT;
  }

  notePutOff(setting: number): void {
    this.#putOff.add(setting);
    this.noteFault();
  }

  isPutOff(setting: number): boolean {
    return this.#putOff.has(setting);
  }

  /** Makes a ring, which is an event unless it returns that it ran no callback. */
  ring(alarm: FakeAlarm, time: number, ring: () => boolean): boolean {
    const { kind, origin, setAt, setFor } = alarm;
    const delayMs = alarm.time > setFor ? alarm.time - setFor : 0;
    const wasPutOff = this.#putOff.delete(alarm.setting);
    if (wasPutOff) this.noteFault();
    this.add({ time, kind, origin, timer: { setAt, setFor, wasPutOff, delayMs } });
    const count = this.#count;
    const ran = ring();
    if (!ran && this.#count === count) this.#dropLast();
    return ran;
  }

  #dropLast(): void {
    const dropped = this.#last.pop();
    if (this.#nearFaults.at(-1) === dropped) this.#nearFaults.pop();
    this.#count--;
  }
}
