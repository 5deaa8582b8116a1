import { hostClock, isInForce } from "../host/seam.ts";
import type { Plan } from "../plans/plan.ts";
import { Driver, Group } from "./driver.ts";
import { Parked } from "./parked.ts";
import type { TimerHandle } from "./timer_handle.ts";

/** The tick of a timer from when it is set until it is filed, or its deadline is read. */
const UNKNOWN_TICK = -Infinity;

/**
 * While a lingering wheel holds fewer timers than this, it reads the clock for each. That is cheaper
 * than a wake-up in each tick for their sake, which would also use up the lingering host timer.
 */
const FEW_TIMERS = 64;

/**
 * On a busy loop the next wake-up is a whole turn away, and so would be the start of each delay. So
 * after a wake-up of real time that is later than this, and than a tick, some timers read the clock.
 * Their number is limited, or a flood of timers would keep the loop busy with those readings.
 */
const BUSY_MS = 10;
const READINGS_WHEN_BUSY = 4096;

/**
 * A driver that starts a delay without reading the clock. The timers set between two wake-ups share
 * a group, which goes through three states:
 *
 *   unused  No delay has begun in it, so no wake-up is needed for its sake.
 *   open    From the first `start`. The alarm is set for the next tick.
 *   closed  That wake-up has written the time into it, and a new group has taken its place.
 *
 * A timer is due at its group's time plus its delay, and may be in a slot that comes up sooner. It
 * is filed where it belongs only then, so one that is stopped or put off first costs no filing.
 */
export class CoarseDriver extends Driver {
  readonly parked: Parked = new Parked();
  override group: Group = new Group(this, false);
  #open = false;
  /** The tick that closes the open group, or `-Infinity` if the time is not known at all. */
  #closingTick = 0;
  /** Whether a timer of the present group may hold an estimate, which a reset must discard. */
  #isEstimateKept = false;
  /** How many more timers may read the clock, since the loop was busy. */
  #readingsLeft = 0;

  override start(timer: TimerHandle, ms: number): void {
    if (!this.#open || this.size === 0) {
      this.#open = false;
      if (this.#readsClock()) return super.start(timer, ms);
      this.#openGroup();
    }
    if (timer.pending && this.#putOff(timer, ms)) return;
    const wasPending = this.takeOver(timer, this.group);
    timer.plan = ms;
    timer.tick = UNKNOWN_TICK;
    this.parked.add(timer, ms);
    if (this.count(timer.group.keepAlive) && this.updateAlarm() && !wasPending) this.confirm(timer);
  }

  override follow(timer: TimerHandle, plan: Plan): void {
    if (this.size === 0) this.#open = false; // it was opened for timers that have stopped
    super.follow(timer, plan);
  }

  override restart(timer: TimerHandle): boolean {
    if (!this.#open || !isInForce(this.timeline)) return false;
    if (timer.group !== this.group || this.#isEstimateKept) this.#rejoin(timer);
    return true;
  }

  override close(): void {
    this.#open = false;
    super.close();
  }

  /** The estimate is kept in the timer, so that it stays as it is once the timer has stopped. */
  override deadlineOf(timer: TimerHandle): number {
    if (timer.pending || timer.tick === UNKNOWN_TICK) timer.tick = this.tickOf(timer);
    this.#isEstimateKept = true;
    return super.deadlineOf(timer);
  }

  override timers(): TimerHandle[] {
    const now = this.now(); // one reading, or the order could change while they are sorted
    return this.levels.entries(this.parked.lists)
      .sort((a, b) => this.tickOf(a, now) - this.tickOf(b, now) || 0);
  }

  override wake(now: number): number {
    const { lastWakeup } = this;
    const wasOpen = this.#open;
    this.#open = false;
    let lateMs = super.wake(now);
    if (wasOpen) {
      this.#closeGroup(now);
      // The closing tick may have passed long before the group opened. Only the alarm knows when.
      const wanted = this.#startAt(this.alarm.target.dueSince?.() ?? now);
      lateMs = Math.max(lateMs, now - Math.max(wanted, lastWakeup));
    }
    const isBusy = this.timeline === hostClock && lateMs > Math.max(this.scale.tickMs, BUSY_MS);
    if (isBusy) this.#readingsLeft = READINGS_WHEN_BUSY;
    return lateMs;
  }

  override wakeTick(): number {
    return Math.min(super.wakeTick(), this.#open ? this.#closingTick : Infinity);
  }

  protected override tickOf({ plan, group, tick }: TimerHandle, now?: number): number {
    if (group.isExact || typeof plan !== "number") return tick;
    return this.scale.atOrAfter((group.start ?? this.#startAt(now ?? this.now())) + plan);
  }

  override forgetEarlierTimes(now: number): void {
    const { lastWakeup } = this;
    super.forgetEarlierTimes(now);
    // A wheel that lingers keeps its pace, or it would wake at once each time that it filled.
    if (this.rules.linger && lastWakeup <= now) this.lastWakeup = lastWakeup;
  }

  /**
   * Whether the next delay starts from a reading of the clock, as on an exact wheel. Once a group is
   * open, all timers join that group, since its wake-up is coming anyway.
   */
  #readsClock(): boolean {
    return (this.size < FEW_TIMERS && this.rules.linger) || this.#readingsLeft-- > 0;
  }

  /** Leaves a pending timer where it is, if it is due no sooner. Returns whether so. */
  #putOff(timer: TimerHandle, ms: number): boolean {
    const { plan, group } = timer;
    if (group.driver !== this || typeof plan !== "number" || ms < plan) return false;
    this.#rejoin(timer);
    timer.plan = ms;
    return true;
  }

  #rejoin(timer: TimerHandle): void {
    this.group.take(timer);
    timer.tick = UNKNOWN_TICK;
  }

  #openGroup(): void {
    const isTimeKnown = (this.size > 0 || this.awake) && this.lastWakeup > -Infinity;
    this.#closingTick = isTimeKnown ? this.scale.after(this.lastWakeup) : -Infinity;
    this.#open = true;
    if (this.size > 0) this.updateAlarm();
  }

  #closeGroup(now: number): void {
    const { scale, levels, parked } = this;
    const start = this.#startAt(now);
    this.group.start = start;
    this.group.sibling.start = start;
    this.group = new Group(this, false);
    this.#isEstimateKept = false;
    // Filing must keep up with a flood of new timers, each of which may be moved twice.
    this.movesLeft += 2 * parked.count;
    levels.restart(scale.containing(now));
    parked.moveTo(levels, (delay) => scale.atOrAfter(start + delay));
  }

  /** When the delays of the open group begin, if it closes as soon after `now` as it can. */
  #startAt(now: number): number {
    return Math.max(now, this.scale.timeOf(this.#closingTick));
  }
}
