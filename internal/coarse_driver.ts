import { Driver } from "./driver.ts";
import { Lane, type TimerEntry } from "./timer_entry.ts";

/**
 * A driver that starts a delay without reading the clock. The timers set between two wake-ups share
 * a lane, which goes through three states:
 *
 *   unused  No delay has begun in it, so no wake-up is needed for its sake.
 *   open    From the first `start`. The alarm is set for the next tick.
 *   closed  That wake-up has written the time into it, and a new lane has taken its place.
 *
 * A timer is filed by the earliest time at which its lane can close. That is too soon, and it is
 * filed again when its slot comes up.
 */
export class CoarseDriver extends Driver {
  #open = false;
  /** The tick that closes the open lane, or `-Infinity` if the time is not known at all. */
  #closingTick = 0;
  /** The tick from which delays are filed. */
  #baseTick = 0;
  /** The first work from before the lane was opened. Lag is counted from that alone. */
  #workTick = 0;

  override start(timer: TimerEntry, ms: number): void {
    if (!this.#open || this.size === 0) this.#openLane();
    const tick = this.#baseTick + this.scale.ticksIn(ms), { lane, pending } = timer;
    if (pending && tick >= timer.tick && lane.keeper === this && typeof timer.plan === "number") {
      // Put off, it stays where it is filed. Storing only a change spares V8 a write barrier.
      const open = this.lane.with(lane.keepAlive);
      if (lane !== open) timer.lane = open;
      timer.plan = ms;
      return;
    }
    if (pending) lane.keeper.remove(timer);
    timer.plan = ms;
    this.add(timer, tick, pending);
  }

  override timers(): TimerEntry[] {
    const now = this.now(); // once, or the order could change while they are sorted
    return super.timers().sort((a, b) => this.tickOf(a, now) - this.tickOf(b, now) || 0);
  }

  override wakeTick(): number {
    return Math.min(super.wakeTick(), this.#open ? this.#closingTick : Infinity);
  }

  protected override tickOf(timer: TimerEntry, now?: number): number {
    const { plan, lane, tick } = timer;
    // A plan is exact, and so is a timer that a closed wheel fires at once.
    if (typeof plan !== "number" || (plan === 0 && this.owner.closedBy)) return tick;
    return this.scale.atOrAfter((lane.start ?? this.#startAt(now ?? this.now())) + plan);
  }

  protected override wake(now: number): number {
    if (!this.#open) return super.wakeTick();
    const { lane, levels } = this, tick = this.scale.floor(now);
    lane.start = lane.twin.start = this.#startAt(now);
    this.lane = new Lane(this);
    this.#open = false;
    if (this.#closingTick === -Infinity && tick < this.#baseTick) {
      // The clock is behind the levels: it starts below zero, or went back while they were empty.
      const timers = levels.entries();
      for (const timer of timers) levels.remove(timer);
      levels.restart(tick);
      for (const timer of timers) levels.add(timer, this.tickOf(timer));
    }
    return this.#workTick;
  }

  #openLane(): void {
    const timeKnown = (this.size > 0 || this.ringing) && this.lastWakeup > -Infinity;
    this.#workTick = super.wakeTick();
    this.#closingTick = timeKnown ? this.scale.after(this.lastWakeup) : -Infinity;
    this.#baseTick = Math.max(this.#closingTick, this.levels.cursor);
    this.#open = true;
    if (this.size > 0) this.updateAlarm();
  }

  /** When the delays of the open lane begin, if it closes as soon after `now` as it can. */
  #startAt(now: number): number {
    return Math.max(now, this.scale.timeOf(this.#closingTick));
  }
}
