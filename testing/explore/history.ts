import type { Origin } from "../clock/origin.ts";
import type { FakeAlarm } from "../clock/timeline.ts";

/** A report shows this many events: the last ones. */
const KEPT = 40;

/** One thing that happened in a run: a ring, or a call of `random()`. */
export interface Event {
  time: number;
  kind: string;
  origin: Origin;
  /** For a ring: when its alarm was set, for when, and by how much it alone was delayed. */
  timer?: { setAt: number; setFor: number; delayMs: number };
}

/** What has happened in one run, in order. */
export class History {
  #events: Event[] = [];
  #forgotten = 0;

  get latest(): Event[] {
    return this.#events.slice(-KEPT);
  }

  /** How many events came before the latest. */
  get earlier(): number {
    return this.#forgotten + Math.max(this.#events.length - KEPT, 0);
  }

  add(event: Event): void {
    if (this.#events.length === 2 * KEPT) {
      this.#events = this.latest;
      this.#forgotten += KEPT;
    }
    this.#events.push(event);
  }

  /** Makes a ring, which is an event unless it returns that it ran no callback. */
  ring(alarm: FakeAlarm, time: number, ring: () => boolean): boolean {
    const { kind, origin, setAt, setFor } = alarm;
    const delayMs = alarm.time > setFor ? alarm.time - setFor : 0;
    const event = { time, kind, origin, timer: { setAt, setFor, delayMs } };
    this.add(event);
    const ran = ring();
    if (!ran && this.#events.at(-1) === event) this.#events.pop();
    return ran;
  }
}
