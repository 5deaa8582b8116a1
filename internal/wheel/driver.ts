import type { WheelStats } from "../../options.ts";
import { checkReading } from "../helpers/check.ts";
import type { Connection, Readings } from "../host/derived_clocks.ts";
import { GuardedAlarm } from "../host/recovery.ts";
import { isInForce, type Timeline } from "../host/seam.ts";
import { Engine } from "../kernel/engine.ts";
import type { Plan } from "../plans/plan.ts";
import { WallWatch } from "../plans/wall_watch.ts";
import { startPlan } from "./follow.ts";
import type { Rules } from "./rules.ts";
import type { TimerHandle } from "./timer_handle.ts";

/** What many timers have in common, so that each holds it in one field. */
export class Group {
  declare readonly driver: Driver;
  declare readonly keepAlive: boolean;
  /** Whether each of these timers knows its own tick. If not, its delay counts from `start`. */
  declare readonly isExact: boolean;
  /** The group that differs from this one in `keepAlive` alone. */
  declare readonly sibling: Group;
  /** On a coarse wheel, when the delays of these timers began. Unset until the next wake-up. */
  start: number | undefined;

  constructor(driver: Driver, isExact: boolean, sibling?: Group) {
    this.driver = driver;
    this.keepAlive = sibling === undefined;
    this.isExact = isExact;
    this.sibling = sibling ?? new Group(driver, isExact, this);
  }

  /** Puts a timer in this group or its sibling. Storing only a change spares V8 a write barrier. */
  take(timer: TimerHandle): void {
    if (timer.group !== this) timer.group = timer.group.keepAlive ? this : this.sibling;
  }
}

/**
 * The engine of one timeline, with a clock and an alarm that may fail. It calls no callback. It reads
 * the clock before it changes anything, so a reading that fails loses no timer.
 */
export class Driver extends Engine<TimerHandle> {
  declare readonly alarm: GuardedAlarm;
  declare readonly stats: WheelStats;
  declare readonly rules: Rules;
  declare readonly timeline: Timeline | undefined;
  declare readonly clock: Readings;
  declare readonly wallWatch: WallWatch<TimerHandle>;
  /** The group of the timers that were set from a reading of the clock. */
  declare readonly exactGroup: Group;
  /** The group that a new delay is likely to join. */
  declare group: Group;

  constructor(rules: Rules, { timeline, clock, alarm }: Connection) {
    super(rules.scale, new GuardedAlarm(alarm), rules.stats);
    this.rules = rules;
    this.timeline = timeline;
    this.clock = clock;
    this.wallWatch = new WallWatch(clock);
    this.exactGroup = new Group(this, true);
    this.group = this.exactGroup;
  }

  now(): number {
    return checkReading("now", this.clock.now());
  }

  /** Ends the timer's arming if it has one, and makes it due in `ms`. */
  start(timer: TimerHandle, ms: number): void {
    const now = this.now();
    const wasPending = this.takeOver(timer, this.exactGroup);
    timer.plan = ms;
    if (this.add(timer, now, now + ms, timer.group.keepAlive) && !wasPending) this.confirm(timer);
  }

  /** Like `start`, for a plan. */
  follow(timer: TimerHandle, plan: Plan): void {
    startPlan(this, timer, plan);
  }

  /** Starts a pending timer's delay again, if there is a short way to. Returns whether so. */
  restart(timer: TimerHandle, ms: number): boolean {
    if (this.rules.inBatch || this.rules.closedBy !== undefined || !isInForce(this.timeline)) {
      return false;
    }
    const tick = this.scale.atOrAfter(this.now() + ms);
    if (tick < timer.tick) return false; // the clock has run backwards
    const emptiedSlot = this.levels.remove(timer);
    this.levels.add(timer, tick);
    if (emptiedSlot) this.updateAlarm();
    return true;
  }

  /** Ends the arming of a pending timer. */
  remove(timer: TimerHandle): void {
    const { plan, group } = timer;
    if (typeof plan === "object") {
      this.wallWatch.dates.delete(timer);
      plan.ended?.();
    }
    this.stats.pending--;
    this.unlink(timer, group.keepAlive);
  }

  setKeepAlive(timer: TimerHandle, keepAlive: boolean): void {
    if (timer.group.keepAlive === keepAlive) return;
    timer.group = timer.group.sibling;
    if (!timer.pending) return;
    this.refed += keepAlive ? 1 : -1;
    this.unrefed += keepAlive ? -1 : 1;
    this.updateAlarm();
  }

  deadlineOf(timer: TimerHandle): number {
    return this.scale.timeOf(timer.tick);
  }

  /** The pending timers, in firing order. */
  timers(): TimerHandle[] {
    return this.levels.entries().sort((a, b) => this.tickOf(a) - this.tickOf(b) || 0);
  }

  /** The wheel is shutting down. */
  close(): void {
    this.updateAlarm();
  }

  /** Makes a timer one of `group`, about to be linked. Returns whether it was pending, anywhere. */
  takeOver(timer: TimerHandle, group: Group): boolean {
    const wasPending = timer.pending;
    if (wasPending) timer.group.driver.remove(timer);
    group.take(timer);
    this.stats.pending++;
    return wasPending;
  }

  /** The alarm has just been set for a new timer. If that failed, this takes the timer back and throws. */
  confirm(timer: TimerHandle): void {
    if (!this.alarm.hasFailed) return;
    const faults = this.alarm.takeFaults();
    this.remove(timer);
    throw faults[0];
  }

  override wakeTick(): number {
    const tick = this.levels.nextTick();
    const look = this.wallWatch.nextLook;
    return look === Infinity ? tick : Math.min(tick, this.scale.atOrAfter(look));
  }

  /** An empty wheel that lingers leaves its alarm's time as it is. On other fakes no timer will come. */
  protected override wakeTime(): number {
    const lingers = this.size === 0 && this.rules.linger && !this.timeline?.fakes;
    return lingers ? this.alarm.time : super.wakeTime();
  }

  /** A callback may set a timer on another timeline than its own. */
  protected override isInBatch(): boolean {
    return this.rules.inBatch;
  }
}
