import { Driver } from "./driver.ts";
import { seam } from "../host/seam.ts";
import { Lane, type TimerEntry } from "./timer_entry.ts";

/**
 * A driver that starts a delay without reading the clock. The timers set between two wake-ups share
 * a lane, which goes through three states:
 *
 *   unused  No delay has begun in it, so no wake-up is needed for its sake.
 *   open    From the first `start`. The alarm is set for the next tick.
 *   closed  That wake-up has written the time into it, and a new lane has taken its place.
 *
 * A new timer is parked until then, and most are stopped before they are ever filed. One that is put
 * off stays where it is, and is filed again when its slot comes up.
 */
export class CoarseDriver extends Driver {
  #open = false;
  /** While the lane is open, a `seam.date` under which this driver is in force: one test for both. */
  #openUnder: unknown;
  /** The tick that closes the open lane, or `-Infinity` if the time is not known at all. */
  #closingTick = 0;

  override start(timer: TimerEntry, ms: number): void {
    const { pending } = timer;
    if (!this.#open || this.size === 0) this.#openLane();
    if (pending && this.#putOff(timer, ms)) return;
    timer.plan = ms;
    this.levels.park(timer);
    if (this.count(timer)) this.added(timer, pending);
  }

  /** What `start` comes to for a pending timer and the same delay, which breaks no rule. */
  override reset(timer: TimerEntry, ms: number | undefined): boolean {
    const { plan } = timer, { date } = seam;
    const same = typeof plan === "number" && (ms === undefined || ms === plan);
    const usual = this.#openUnder === date && Date === date && this.owner.closedBy === undefined;
    if (!same || !usual || !timer.pending) return this.owner.reset(timer, ms);
    this.join(timer);
    return true;
  }

  override timers(): TimerEntry[] {
    const now = this.now(); // once, or the order could change while they are sorted
    return super.timers().sort((a, b) => this.tickOf(a, now) - this.tickOf(b, now) || 0);
  }

  override wakeTick(): number {
    return Math.min(super.wakeTick(), this.#open ? this.#closingTick : Infinity);
  }

  protected override tickOf({ plan, lane, tick }: TimerEntry, now?: number): number {
    // A plan is exact, and so is a timer that a closed wheel fires at once.
    if (typeof plan !== "number" || (plan === 0 && this.owner.closedBy)) return tick;
    return this.scale.atOrAfter((lane.start ?? this.#startAt(now ?? this.now())) + plan);
  }

  protected override wake(now: number): number {
    const { lane } = this, wanted = super.wakeTick();
    if (this.#open) {
      lane.start = lane.twin.start = this.#startAt(now);
      this.lane = new Lane(this);
      this.#open = false;
      this.#openUnder = undefined;
      this.levels.unpark(this.scale.floor(now));
    }
    return wanted;
  }

  /** Leaves a pending timer where it is if it is due no sooner, and otherwise takes it out. */
  #putOff(timer: TimerEntry, ms: number): boolean {
    const { plan, lane: { keeper } } = timer;
    const stays = keeper === this && typeof plan === "number" && ms >= plan;
    if (stays) {
      this.join(timer);
      timer.plan = ms;
    } else keeper.remove(timer);
    return stays;
  }

  #openLane(): void {
    const timeKnown = (this.size > 0 || this.ringing) && this.lastWakeup > -Infinity;
    this.#closingTick = timeKnown ? this.scale.after(this.lastWakeup) : -Infinity;
    this.#open = true;
    if (this.onHost || this.timeline === undefined) this.#openUnder = seam.date;
    if (this.size > 0) this.updateAlarm();
  }

  /** When the delays of the open lane begin, if it closes as soon after `now` as it can. */
  #startAt(now: number): number {
    return Math.max(now, this.scale.timeOf(this.#closingTick));
  }
}
