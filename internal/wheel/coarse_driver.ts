import { hostClock, isInForce } from "../host/seam.ts";
import type { Plan } from "../plans/plan.ts";
import { type Driven, Driver, Group } from "./driver.ts";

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
export class CoarseDriver<W> extends Driver<W> {
  #open = false;
  /** The tick that closes the open group, or `-Infinity` if the time is not known at all. */
  #closingTick = 0;
  /** Whether a timer of the present group may hold an estimate, which a reset must discard. */
  #isEstimateKept = false;
  /** How many more timers may read the clock, since the loop was busy. */
  #readingsLeft = 0;
  override group: Group<W> = new Group(this, false);

  override start(timer: Driven<W>, ms: number): void {
    const wasPending = timer.pending;
    if (!this.#open || this.size === 0) {
      this.#open = false;
      const isFew = this.size < FEW_TIMERS && this.shared.linger;
      if (isFew) return super.start(timer, ms);
      if (this.#readingsLeft > 0) {
        this.#readingsLeft--;
        return super.start(timer, ms);
      }
      this.#openGroup();
    }
    if (wasPending && this.#putOff(timer, ms)) return;
    timer.plan = ms;
    timer.tick = UNKNOWN_TICK;
    this.levels.park(timer, ms);
    if (this.count(timer, this.group)) this.announce(timer, wasPending, false);
  }

  override follow(timer: Driven<W>, plan: Plan): void {
    if (this.size === 0) this.#open = false; // it was opened for timers that have stopped
    super.follow(timer, plan);
  }

  override restart(timer: Driven<W>, ms: number | undefined): boolean {
    const { plan } = timer;
    const isSame = typeof plan === "number" && (ms === undefined || ms === plan);
    if (!isSame || !this.#open || !timer.pending || !isInForce(this.timeline)) return false;
    if (timer.group !== this.group || this.#isEstimateKept) this.#rejoin(timer);
    return true;
  }

  /** Here a delay is counted from the timer's group, so a later slot would not put it off. */
  override postpone(): boolean {
    return false;
  }

  override close(): void {
    this.#open = false;
    super.close();
  }

  /** The estimate is kept in the timer, so that it stays as it is once the timer has stopped. */
  override deadlineOf(timer: Driven<W>): number {
    if (timer.pending || timer.tick === UNKNOWN_TICK) timer.tick = this.tickOf(timer);
    this.#isEstimateKept = true;
    return super.deadlineOf(timer);
  }

  override timers(): Driven<W>[] {
    return super.timers(this.now()); // one reading, or the order could change while they are sorted
  }

  override wake(dueSince: number | undefined): number {
    const lateMs = super.wake(dueSince);
    const isBusy = this.timeline === hostClock &&
      lateMs > Math.max(this.shared.scale.tickMs, BUSY_MS);
    if (isBusy) this.#readingsLeft = READINGS_WHEN_BUSY;
    return lateMs;
  }

  override wakeTick(): number {
    return Math.min(super.wakeTick(), this.#open ? this.#closingTick : Infinity);
  }

  protected override tickOf({ plan, group, tick }: Driven<W>, now?: number): number {
    if (group.isExact || typeof plan !== "number") return tick;
    return this.shared.scale.atOrAfter((group.start ?? this.#startAt(now ?? this.now())) + plan);
  }

  /** Closes the open group. */
  protected override beginWakeup(now: number, dueSince: number | undefined): number {
    const { scale } = this.shared;
    const wasOpen = this.#open;
    this.#open = false;
    const wanted = super.beginWakeup(now, dueSince);
    if (!wasOpen) return wanted;
    const start = this.#startAt(now);
    this.group.start = start;
    this.group.sibling.start = start;
    this.group = new Group(this, false);
    this.#isEstimateKept = false;
    this.levels.restart(scale.containing(now));
    this.levels.unpark((delay) => scale.atOrAfter(start + delay));
    // The closing tick may have passed long before the group opened. Only the alarm knows when.
    return Math.min(wanted, this.#startAt(dueSince ?? now));
  }

  /** Leaves a pending timer where it is if it is due no sooner, and otherwise takes it out. */
  #putOff(timer: Driven<W>, ms: number): boolean {
    const { plan, group: { driver } } = timer;
    const stays = driver === this && typeof plan === "number" && ms >= plan;
    if (stays) {
      this.#rejoin(timer);
      timer.plan = ms;
    } else {
      driver.remove(timer);
    }
    return stays;
  }

  #rejoin(timer: Driven<W>): void {
    this.join(timer, this.group);
    timer.tick = UNKNOWN_TICK;
  }

  #openGroup(): void {
    const isTimeKnown = (this.size > 0 || this.awake) && this.lastWakeup > -Infinity;
    this.#closingTick = isTimeKnown ? this.shared.scale.after(this.lastWakeup) : -Infinity;
    this.#open = true;
    if (this.size > 0) this.updateAlarm();
  }

  /** When the delays of the open group begin, if it closes as soon after `now` as it can. */
  #startAt(now: number): number {
    return Math.max(now, this.shared.scale.timeOf(this.#closingTick));
  }
}
