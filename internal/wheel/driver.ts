import type { WheelStats } from "../../options.ts";
import { checkReading } from "../helpers/check.ts";
import type { Connection, Readings } from "../host/derived_clocks.ts";
import { GuardedAlarm } from "../host/recovery.ts";
import type { Timeline } from "../host/seam.ts";
import type { Plan } from "../plans/plan.ts";
import { WallWatch } from "../plans/wall_watch.ts";
import { Levels } from "./levels.ts";
import type { TickScale } from "./ticks.ts";
import type { TimerEntry } from "./timer_entry.ts";

/** How many timers one wake-up files again before the event loop gets a turn. */
const MAX_MOVES = 16_384;

/** What all drivers of a wheel have in common. A driver only carries `wheel`, for its timers. */
export interface Shared<W> {
  readonly wheel: W;
  readonly scale: TickScale;
  readonly stats: WheelStats;
  linger: boolean;
  /** Whether the wheel is firing a batch, on any timeline. */
  inBatch: boolean;
}

/** What many timers have in common, so that each holds it in one field. */
export class Group<W> {
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare readonly driver: Driver<W>;
  declare readonly keepAlive: boolean;
  /** Whether each of these timers knows its own tick. If not, its delay counts from `start`. */
  declare readonly isExact: boolean;
  /** The group that differs from this one in `keepAlive` alone. */
  declare readonly sibling: Group<W>;
  /** On a coarse wheel, when the delays of these timers began. Unset until the next wake-up. */
  start: number | undefined;

  constructor(driver: Driver<W>, isExact: boolean, sibling?: Group<W>) {
    this.driver = driver;
    this.keepAlive = sibling === undefined;
    this.isExact = isExact;
    this.sibling = sibling ?? new Group(driver, isExact, this);
  }
}

/** A timer, as a driver sees it. */
export type Driven<W> = TimerEntry<Group<W>>;

/**
 * Keeps the timers of one timeline in the levels, and the alarm set for the first of them. It calls
 * no callback. It reads the clock before it changes anything, so a reading that fails loses no timer.
 */
export class Driver<W> {
  declare readonly shared: Shared<W>;
  declare readonly stats: WheelStats;
  declare readonly timeline: Timeline | undefined;
  declare readonly clock: Readings;
  declare readonly alarm: GuardedAlarm;
  declare readonly wallWatch: WallWatch<Driven<W>>;
  /** The group of the timers that were set from a reading of the clock. */
  declare readonly exactGroup: Group<W>;
  /** The group that a new delay is likely to join. */
  declare group: Group<W>;
  readonly levels: Levels<Driven<W>> = new Levels();
  /** How many pending timers keep the process alive, and how many do not. */
  refed = 0;
  unrefed = 0;
  /** True from `wake` until `sleep`. */
  awake = false;
  lastWakeup = -Infinity;
  /** The last tick that the present wake-up serves, and how many timers it may still file. */
  #lastTick = 0;
  #movesLeft = 0;

  constructor(shared: Shared<W>, { timeline, clock, alarm }: Connection) {
    this.shared = shared;
    this.stats = shared.stats;
    this.timeline = timeline;
    this.clock = clock;
    this.alarm = new GuardedAlarm(alarm);
    this.wallWatch = new WallWatch(clock);
    this.exactGroup = new Group(this, true);
    this.group = this.exactGroup;
  }

  get size(): number {
    return this.refed + this.unrefed;
  }

  now(): number {
    const now = this.clock.now();
    return Number.isFinite(now) ? now : checkReading("now", now);
  }

  /** Ends the timer's arming if it has one, and makes it due in `ms`. */
  start(timer: Driven<W>, ms: number): void {
    this.#file(timer, ms, NaN);
  }

  /** Gives a pending timer its delay again, if a move is all that takes. Returns whether so. */
  postpone(timer: Driven<W>, ms: number): boolean {
    if (this.shared.inBatch) return false;
    const tick = this.shared.scale.atOrAfter(this.now() + ms);
    if (tick < timer.tick) return false; // the clock has run backwards
    const emptiedSlot = this.levels.remove(timer);
    this.levels.add(timer, tick);
    if (emptiedSlot) this.updateAlarm();
    return true;
  }

  /** Resets one of its timers, if that needs no rule and no clock. Returns whether so. */
  restart(_timer: Driven<W>, _ms: number | undefined): boolean {
    return false;
  }

  /** Like `start`, for a plan. If that has no due time, the timer is left stopped. */
  follow(timer: Driven<W>, plan: Plan): void {
    const time = plan.dueTime(this.now(), this.wallWatch);
    if (time !== undefined) return this.#file(timer, plan, time);
    if (timer.pending) timer.group.driver.remove(timer);
    timer.plan = plan;
  }

  /** Moves a timer whose tick has come to the next due time of its plan, or ends it. */
  refile(timer: Driven<W>, plan: Plan, now: number): void {
    const time = plan.dueTime(now, this.wallWatch);
    if (time === undefined) return this.remove(timer);
    const tick = plan.catchesUp ? this.shared.scale.atOrAfter(time) : this.#dueTick(now, time);
    this.#watchDate(timer, plan);
    this.levels.move(timer, tick);
  }

  remove(timer: Driven<W>): void {
    const emptiedSlot = this.levels.remove(timer);
    const { plan, group } = timer;
    if (typeof plan === "object") this.#endPlan(timer, plan);
    this.stats.pending--;
    const left = group.keepAlive ? --this.refed : --this.unrefed;
    if (left === 0 || emptiedSlot) this.updateAlarm();
  }

  stop(timer: Driven<W>): boolean {
    if (!timer.pending) return false;
    this.remove(timer);
    this.stats.stopped++;
    return true;
  }

  setKeepAlive(timer: Driven<W>, keepAlive: boolean): void {
    if (timer.group.keepAlive === keepAlive) return;
    timer.group = timer.group.sibling;
    if (!timer.pending) return;
    this.refed += keepAlive ? 1 : -1;
    this.unrefed += keepAlive ? -1 : 1;
    this.updateAlarm();
  }

  deadlineOf(timer: Driven<W>): number {
    return this.shared.scale.timeOf(timer.tick);
  }

  /** The pending timers, in firing order. */
  timers(now?: number): Driven<W>[] {
    return this.levels.entries().sort((a, b) => this.tickOf(a, now) - this.tickOf(b, now) || 0);
  }

  /** The first tick at which there may be work. */
  wakeTick(): number {
    const tick = this.levels.nextTick();
    const look = this.wallWatch.nextLook;
    return look === Infinity ? tick : Math.min(tick, this.shared.scale.atOrAfter(look));
  }

  /**
   * Begins a wake-up, and returns how late it is. `sleep` must follow, even if this throws. Work
   * that the last wake-up left is late only from then.
   */
  wake(dueSince: number | undefined): number {
    const { scale } = this.shared;
    this.awake = true;
    const now = this.now();
    // Filing must keep up with a flood of new timers, each of which may be moved twice.
    this.#movesLeft = MAX_MOVES + 2 * this.levels.parks;
    const lateMs = now - Math.max(this.beginWakeup(now, dueSince), this.lastWakeup);
    this.lastWakeup = now;
    this.#lastTick = scale.containing(now);
    for (const [timer, time] of this.wallWatch.look(now, scale.startOf(now))) {
      const tick = scale.atOrAfter(time);
      if (tick < timer.tick) this.levels.move(timer, tick);
    }
    return lateMs;
  }

  /** The next timer of this wake-up. It is the same one until it is removed or filed again. */
  nextDue(): Driven<W> | undefined {
    const { levels } = this;
    while (this.#movesLeft > 0 && levels.nextTick() <= this.#lastTick) {
      const timer = levels.advance();
      if (timer === undefined) {
        this.#cascade();
        continue;
      }
      timer.tick = this.tickOf(timer);
      if (timer.tick <= levels.cursor) return timer;
      this.#movesLeft--;
      levels.move(timer, timer.tick);
    }
  }

  /** Ends a wake-up, and sets the alarm for the next. */
  sleep(): void {
    this.awake = false;
    this.alarm.time = NaN; // ringing has used the setting up
    this.updateAlarm();
  }

  /** The wheel is shutting down. */
  close(): void {
    this.shared.linger = false;
    this.updateAlarm();
  }

  /** Returns false if the alarm failed. During a wake-up it waits for the end. */
  updateAlarm(keepTime: boolean = this.size === 0 && this.shared.linger): boolean {
    const { alarm } = this;
    return this.awake || alarm.set(keepTime ? alarm.time : this.#wakeTime(), this.refed > 0);
  }

  /** The tick at which a pending timer is due, as far as can be told at `now`. */
  protected tickOf(timer: Driven<W>, _now?: number): number {
    return timer.tick;
  }

  /** Returns the time for which the wake-up was wanted. */
  protected beginWakeup(_now: number, _dueSince: number | undefined): number {
    return this.shared.scale.timeOf(this.wakeTick());
  }

  /** Puts a timer in `group` or its sibling. Storing only a change spares V8 a write barrier. */
  protected join(timer: Driven<W>, group: Group<W>): void {
    if (timer.group !== group) timer.group = timer.group.keepAlive ? group : group.sibling;
  }

  /** Counts a timer that has just been linked. Returns whether it is the first of its kind. */
  protected count(timer: Driven<W>, group: Group<W>): boolean {
    this.join(timer, group);
    this.stats.pending++;
    return (timer.group.keepAlive ? ++this.refed : ++this.unrefed) === 1;
  }

  /** Sets the alarm for a timer that has just been counted. If that fails, a new one is refused. */
  protected announce(timer: Driven<W>, wasPending: boolean, keepTime: boolean): void {
    if (this.updateAlarm(keepTime) || wasPending) return;
    const [fault] = this.alarm.takeFaults();
    this.remove(timer);
    throw fault;
  }

  /** Arms a timer. A delay's time is worked out here, since V8 would box a time that is passed. */
  #file(timer: Driven<W>, plan: Plan | number, timeOfPlan: number): void {
    const now = this.now();
    const isDelay = typeof plan === "number";
    const time = isDelay ? now + plan : +timeOfPlan;
    const wasPending = timer.pending;
    if (wasPending) timer.group.driver.remove(timer);
    timer.plan = plan;
    // On a busy or a lingering wheel, the alarm is nearly always set for sooner.
    const isAlarmInTime = isDelay && this.alarm.time <= time;
    if (!isAlarmInTime || this.size === 0) this.#forgetEarlierTimes(now);
    this.levels.add(timer, this.#dueTick(now, time));
    if (!isDelay) this.#watchDate(timer, plan);
    const isFirst = this.count(timer, this.exactGroup);
    if (isFirst || !isAlarmInTime) this.announce(timer, wasPending, isAlarmInTime);
  }

  /** `NaN` if no wake-up is needed. */
  #wakeTime(): number {
    return this.size > 0 ? this.shared.scale.timeOf(this.wakeTick()) : NaN;
  }

  /** Lets go of earlier readings of the clock, as far as no timer depends on them. */
  #forgetEarlierTimes(now: number): void {
    // A coarse wheel that lingers keeps its pace, or it would wake at once each time that it filled.
    const keepsPace = this.awake || (this.shared.linger && this.lastWakeup <= now);
    if (this.size === 0 && !keepsPace) this.lastWakeup = -Infinity;
    this.levels.restart(this.shared.scale.containing(now));
  }

  #watchDate(timer: Driven<W>, { date }: Plan): void {
    if (date !== undefined) this.wallWatch.dates.set(timer, date);
  }

  #endPlan(timer: Driven<W>, plan: Plan): void {
    this.wallWatch.dates.delete(timer);
    plan.ended?.();
  }

  #cascade(): void {
    this.#movesLeft -= this.levels.cascade(this.#movesLeft, (timer) => this.tickOf(timer));
  }

  /** The tick for a timer that is set at `now` to be due at `time`. */
  #dueTick(now: number, time: number): number {
    const { scale, inBatch } = this.shared;
    // Never the present tick from a callback, or a zero-delay chain would not let the batch end.
    return inBatch && time <= now ? scale.after(now) : scale.atOrAfter(time);
  }
}
