import type { Alarm, Clock } from "../clock.ts";
import { WallWatch } from "./calendar.ts";
import { throwAll } from "./check.ts";
import { Levels } from "./levels.ts";
import type { Scheduler } from "./scheduler.ts";
import type { TickScale } from "./ticks.ts";
import type { TimerEntry } from "./timer_entry.ts";

/** How many timers one wake-up moves down a level before the event loop gets a turn. */
const MAX_MOVES = 65_536;

/**
 * A driver's timers that keep the process alive, or its timers that do not. Pointing at a lane tells
 * a timer both things with one field.
 */
export class Lane {
  declare readonly driver: Driver;
  declare readonly keepAlive: boolean;
  pending = 0;

  constructor(driver: Driver, keepAlive: boolean) {
    this.driver = driver;
    this.keepAlive = keepAlive;
  }
}

/** Runs the levels against one clock: keeps the alarm set, and fires what is due when it rings. */
export class Driver {
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare readonly scheduler: Scheduler;
  declare readonly clock: Clock;
  declare readonly scale: TickScale;
  readonly levels: Levels<TimerEntry> = new Levels();
  readonly refed: Lane = new Lane(this, true);
  readonly unrefed: Lane = new Lane(this, false);
  readonly wallWatch: WallWatch = new WallWatch(this);
  readonly #alarm: Alarm;
  /** The alarm's setting. The tick is `NaN` while it is not set. */
  alarmTick = NaN;
  #alarmKeepsAlive = false;
  #lastWakeup = -Infinity;
  ringing = false;

  constructor(scheduler: Scheduler, clock: Clock) {
    this.scheduler = scheduler;
    this.clock = clock;
    this.scale = scheduler.scale;
    this.#alarm = clock.createAlarm(() => this.#ring());
  }

  get size(): number {
    return this.refed.pending + this.unrefed.pending;
  }

  /** Makes a stopped timer pending, due at `time`. */
  add(timer: TimerEntry, now: number, time: number): void {
    const wasEmpty = this.size === 0;
    if (wasEmpty) {
      this.levels.restart(this.scale.floor(now));
      this.#lastWakeup = -Infinity;
    }
    const tick = this.#place(timer, this.dueTick(now, time));
    if (timer.lane.driver !== this) timer.lane = timer.lane.keepAlive ? this.refed : this.unrefed;
    this.scheduler.counters.pending++;
    const firstInLane = timer.lane.pending++ === 0;
    if (typeof timer.plan === "object") this.#updateAlarm(); // the wall watch may come first
    else if (wasEmpty) this.#setAlarm(tick);
    else if (firstInLane || tick < this.alarmTick) this.#updateAlarm();
  }

  /** Makes a pending timer stopped. */
  remove(timer: TimerEntry): void {
    const emptiedSlot = this.levels.remove(timer);
    if (typeof timer.plan === "object") this.wallWatch.timers.delete(timer);
    this.scheduler.counters.pending--;
    if (--timer.lane.pending === 0 || emptiedSlot) this.#updateAlarm();
  }

  /** Gives a pending timer another tick. Only for use while the alarm rings. */
  move(timer: TimerEntry, tick: number): void {
    this.levels.remove(timer);
    this.#place(timer, tick);
  }

  /** The tick for a timer that is set at `now` to be due at `time`. */
  dueTick(now: number, time: number): number {
    // Never the present tick from a callback, or a zero-delay chain would not let the batch end.
    return this.ringing && time <= now ? this.scale.after(now) : this.scale.atOrAfter(time);
  }

  setKeepAlive(timer: TimerEntry, keepAlive: boolean): void {
    const lane = keepAlive ? this.refed : this.unrefed;
    if (timer.pending) {
      timer.lane.pending--;
      lane.pending++;
      this.#updateAlarm();
    }
    timer.lane = lane;
  }

  /** The first tick at which there may be work. */
  wakeTick(): number {
    return Math.min(this.levels.nextTick(), this.wallWatch.nextTick());
  }

  #place(timer: TimerEntry, tick: number): number {
    // The cursor is ahead only if the clock has run backwards. Late is then the safe side.
    if (tick < this.levels.cursor) tick = this.levels.cursor;
    this.levels.add(timer, tick);
    return tick;
  }

  #updateAlarm(): void {
    if (this.ringing) return;
    if (this.size > 0) return this.#setAlarm(this.wakeTick());
    this.alarmTick = NaN;
    this.#alarm.clear();
  }

  #setAlarm(tick: number): void {
    const keepAlive = this.refed.pending > 0;
    if (this.ringing || (tick === this.alarmTick && keepAlive === this.#alarmKeepsAlive)) return;
    this.alarmTick = tick;
    this.#alarmKeepsAlive = keepAlive;
    this.#alarm.set(this.scale.timeOf(tick), keepAlive);
  }

  #ring(): boolean {
    if (this.ringing) return false;
    const { scheduler } = this, firedBefore = scheduler.counters.fired, now = this.clock.now();
    // Work left over from a full batch is late only from the last wake-up, which counted the rest.
    scheduler.countWakeup(now - Math.max(this.scale.timeOf(this.wakeTick()), this.#lastWakeup));
    this.#lastWakeup = now;
    this.ringing = true;
    const errors = scheduler.collectErrors(() => this.#runBatch(now));
    this.ringing = false;
    this.alarmTick = NaN;
    this.#updateAlarm();
    throwAll(errors);
    return scheduler.counters.fired > firedBefore;
  }

  #runBatch(now: number): void {
    const { levels, scale, scheduler } = this;
    this.wallWatch.check(now);
    let callbacks = scheduler.maxBatch, moves = MAX_MOVES;
    while (callbacks > 0 && moves > 0 && scale.timeOf(levels.nextTick()) <= now) {
      const timer = levels.advance();
      if (timer === undefined) {
        moves -= levels.cascade(moves);
        continue;
      }
      callbacks--;
      if (typeof timer.plan === "object") {
        timer.plan.due(timer, this);
      } else {
        this.remove(timer);
        scheduler.fire(timer);
      }
    }
  }
}
