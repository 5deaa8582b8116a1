import type { Alarm, ResumableAlarm } from "../../clock.ts";
import { checkDelay } from "../../internal/helpers/check.ts";
import { type Timed, TimeHeap } from "../../internal/helpers/time_heap.ts";
import { describe, type Origin } from "./origin.ts";

/** One alarm of a fake clock. */
export interface FakeAlarm extends Timed {
  ring(): boolean;
  /** `"alarm"`, or the function that it stands for, such as `"setTimeout"`. */
  readonly kind: string;
  readonly origin: Origin;
  /** The number of its last setting, by which a fault names it. */
  setting: number;
  setAt: number;
  /** The time that it was set for. `time` is later if it has been postponed. */
  setFor: number;
}

/** Makes an alarm that is not set. */
export function newAlarm(ring: () => boolean, kind: string, origin: Origin): FakeAlarm {
  return {
    ring,
    kind,
    origin,
    setting: -1,
    setAt: 0,
    setFor: 0,
    time: 0,
    order: 0,
    index: -1,
  };
}

/** What follows a ring: a stall, or a second ring. It returns whether a callback ran. */
type Sequel = () => boolean;

/** A ring that has begun. It has several parts if its alarm calls `resume`. */
interface Ring {
  readonly alarm: FakeAlarm;
  /** The time of its first part. */
  readonly began: number;
  sequel: Sequel | undefined;
}

/** Rings with no callback, such as looks at the wall clock for `at`: enough for 19 years of those. */
const MAX_IDLE_RINGS = 20_000_000;

/**
 * A way to move time. It yields after each ring that ran a callback, which is where the async
 * methods of `FakeClock` drain microtasks and the others simply go on.
 */
export type Steps<T> = Generator<void, T>;

/** The event loop of a fake clock: its time, its alarms, and the order in which they ring. */
export class FakeLoop {
  now: number;
  /** How many frames of its stack each timer keeps. */
  stackFrames: number;
  /** Whether an async advance is under way, and so whether the caller is a continuation. */
  advancing = false;

  // A search puts its own in place of these four.
  /** Brings the time up to the first alarm and rings it. */
  deliver: (alarm: FakeAlarm) => boolean = (alarm) => this.ringAt(alarm.time, alarm);
  /** Gives each setting its number. */
  numberSetting: (alarm: FakeAlarm) => number = () => this.#settings++;
  /** Called before each reading of the clock. */
  onReading: (() => void) | undefined;
  /** Whether earlier alarms may ring between the parts of a ring. */
  interleaves = true;

  /** One instant on both scales. */
  #anchor: { now: number; wall: number };
  #current: Ring | undefined;
  /** The rings that have a part to come. */
  readonly #unfinished = new Map<FakeAlarm, Ring>();
  readonly #alarms = new TimeHeap<FakeAlarm>();
  /** When the last ring began. A callback may have stalled since. */
  #lastRing = 0;
  #lastRung: FakeAlarm | undefined;
  #settings = 0;

  constructor(now: number, wall: number, stackFrames: number) {
    this.now = now;
    this.#anchor = { now, wall };
    this.stackFrames = stackFrames;
  }

  /** The time since the Unix epoch. */
  get wall(): number {
    return this.#anchor.wall + (this.now - this.#anchor.now);
  }

  set wall(wall: number) {
    this.#anchor = { now: this.now, wall };
  }

  /** Whether an alarm is ringing, and so whether the caller is a callback. */
  get ringing(): boolean {
    return this.#current !== undefined;
  }

  /** Whether a ring has a part to come. No advance comes to rest until it is over. */
  get midRing(): boolean {
    return this.#unfinished.size > 0;
  }

  /** The alarms that are set, soonest first. */
  get alarms(): FakeAlarm[] {
    return this.#alarms.sorted();
  }

  /** The alarm that is next to ring. */
  get first(): FakeAlarm | undefined {
    return this.#alarms.first;
  }

  /** Sets an alarm, behind the others of its time. */
  set(alarm: FakeAlarm, time: number): void {
    alarm.setAt = this.now;
    alarm.setFor = time;
    alarm.setting = this.numberSetting(alarm);
    this.#alarms.set(alarm, time);
  }

  clear(alarm: FakeAlarm): void {
    this.#alarms.delete(alarm);
  }

  /** Moves one alarm on by `ms`, and behind the others of its new time. */
  postpone(alarm: FakeAlarm, ms: number): void {
    this.#alarms.set(alarm, alarm.time + ms);
  }

  /** An alarm as a wheel needs it. */
  createAlarm(ring: () => boolean, origin: Origin): Alarm {
    const alarm = newAlarm(ring, "alarm", origin);
    let dueSince = 0;
    const resumable: ResumableAlarm = {
      dueSince: () => dueSince,
      set: (time: number): void => {
        checkDelay("time", time);
        dueSince = Math.max(time, this.now);
        if (time === Infinity) this.clear(alarm);
        else this.set(alarm, time);
      },
      clear: (): void => this.clear(alarm),
      resume: (): void => {
        if (this.#current?.alarm === alarm) this.#unfinished.set(alarm, this.#current);
      },
    };
    return resumable;
  }

  /** Moves the time, but never back. */
  reach(time: number): void {
    if (time > this.now) this.now = time;
  }

  /** Uses up an alarm's setting, and rings it at `time`. */
  ringAt(time: number, alarm: FakeAlarm, sequel?: Sequel): boolean {
    this.reach(time);
    this.#lastRing = this.now;
    this.#lastRung = alarm;
    this.#alarms.delete(alarm);
    return this.ring(alarm, sequel);
  }

  /** Rings an alarm now, and leaves its setting as it is. */
  ring(alarm: FakeAlarm, sequel?: Sequel): boolean {
    return this.#ringPart({ alarm, began: this.now, sequel });
  }

  /** Goes on with an unfinished ring, or rings the first alarm. Returns whether a callback ran. */
  step(): boolean {
    const first = this.#alarms.first;
    for (const ring of this.#unfinished.values()) {
      const { alarm } = ring;
      const isOver = alarm.index < 0 || alarm.time > ring.began;
      if (!isOver && this.interleaves && alarm !== first) continue;
      this.#unfinished.delete(alarm);
      if (isOver) return ring.sequel?.() ?? false;
      this.#alarms.delete(alarm);
      return this.#ringPart(ring);
    }
    return this.deliver(first!);
  }

  #ringPart(ring: Ring): boolean {
    let ran: boolean;
    this.#current = ring;
    try {
      ran = ring.alarm.ring();
    } catch (error) {
      ring.sequel = undefined; // an error leaves the time where it happened
      throw error;
    } finally {
      this.#current = undefined;
    }
    if (ring.sequel === undefined || this.#unfinished.has(ring.alarm)) return ran;
    return ring.sequel() || ran;
  }

  /** Rings each alarm up to `target`, and rests there. */
  *advanceTo(target: number, maxRings: number): Steps<void> {
    for (let rings = 0, instant = this.now; this.ringUntilCallback(target); rings++) {
      // The target bounds a chain that takes time. Only one that takes none can be endless.
      if (this.now > instant) {
        rings = 0;
        instant = this.now;
      }
      this.checkChain(rings, maxRings);
      yield;
    }
    this.reach(target);
  }

  /** Rings all alarms of the next instant at which a callback runs. */
  *next(maxRings: number): Steps<boolean> {
    if (!this.ringUntilCallback(Infinity)) return false;
    const instant = this.#lastRing;
    yield;
    yield* this.advanceTo(instant, maxRings);
    return true;
  }

  /** Rings alarms until none is set. */
  *runAll(maxRings: number): Steps<void> {
    for (let rings = 0; this.ringUntilCallback(Infinity); rings++) {
      this.checkChain(rings, maxRings);
      yield;
    }
  }

  /** Rings alarms up to `limit` until one runs a callback, and returns whether one did. */
  ringUntilCallback(limit: number, advice?: string): boolean {
    for (let rings = 0;; rings++) {
      const first = this.#alarms.first;
      if (!this.midRing && (first === undefined || first.time > limit)) return false;
      this.checkChain(rings, MAX_IDLE_RINGS, advice);
      if (this.step()) return true;
    }
  }

  /** Throws after too many rings, with `advice` at the end of the message. */
  checkChain(rings: number, maxRings: number, advice = ""): void {
    if (rings < maxRings) return;
    const culprits = new Set([this.#lastRung!, ...this.alarms.slice(0, 2)].map(describe));
    throw new Error(
      `FakeClock stopped an endless chain of timers (${[...culprits].join("; ")}) ` +
        `after ${rings} wake-ups, at time ${this.now}${advice}`,
    );
  }

  /** The error for a body that waits while no alarm is set. */
  deadlock(): Error {
    const last = this.#lastRung
      ? `The last timer to fire, at time ${this.#lastRing}, was ${describe(this.#lastRung)}`
      : "No timer has fired";
    return new Error(
      `FakeClock.run found a deadlock at time ${this.now}: the body is unsettled and nothing is ` +
        `scheduled on this clock. ${last}. If the body waits for real I/O, pass that promise to ` +
        "clock.hold(). If it waits for a timer, that one is on another clock: see install()",
    );
  }
}
