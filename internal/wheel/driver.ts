import type { WheelStats } from "../../options.ts";
import type { Appointment, Schedule } from "../plans/calendar.ts";
import { checkFinite, throwAll } from "../helpers/check.ts";
import type { Clock } from "../../clock.ts";
import { Interval } from "../plans/interval.ts";
import { Levels } from "./levels.ts";
import type { Plan } from "../plans/plan.ts";
import { activeClock, hostClock, seam } from "../host/seam.ts";
import { TickAlarm } from "./tick_alarm.ts";
import type { TickScale } from "./ticks.ts";
import { connect, type Readings } from "../host/timelines.ts";
import { type Keeper, Lane, type TimerEntry } from "./timer_entry.ts";
import { WallWatch } from "../plans/wall_watch.ts";

/** How many timers one wake-up files again before the event loop gets a turn. */
const MAX_MOVES = 16_384;

/** What a driver asks of its wheel. */
export interface Owner {
  readonly scale: TickScale;
  readonly settings: { readonly maxBatch: number };
  readonly closedBy: unknown;
  readonly counters: Omit<WheelStats, "pending">;
  reset(timer: TimerEntry, ms: number | undefined): boolean;
  fire(timer: TimerEntry): void;
  /** Runs a user's code on behalf of a timer, and deals with what it throws. */
  call(timer: TimerEntry, action: () => void): void;
  collectErrors(batch: () => void): unknown[];
  countWakeup(lateMs: number): void;
}

/**
 * Runs the levels on one timeline: keeps the alarm set, and fires what is due when it rings. It
 * reads the clock before it changes anything, so a reading that fails loses no timer.
 */
export class Driver implements Keeper {
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare readonly owner: Owner;
  declare readonly scale: TickScale;
  declare readonly timeline: Clock | undefined;
  declare readonly onHost: boolean;
  declare readonly clock: Readings;
  declare readonly alarm: TickAlarm;
  declare readonly wallWatch: WallWatch<TimerEntry>;
  readonly levels: Levels<TimerEntry> = new Levels();
  /** The lane for timers that are set now. */
  lane: Lane = new Lane(this);
  /** How many pending timers keep the process alive, and how many do not. */
  refed = 0;
  unrefed = 0;
  ringing = false;
  protected lastWakeup = -Infinity;

  /** Without a clock, it runs on the timeline in force. */
  constructor(owner: Owner, source: Clock | undefined) {
    const { timeline, clock, alarm } = connect(source, () => this.#ring());
    this.owner = owner;
    this.scale = owner.scale;
    this.timeline = timeline;
    this.onHost = timeline === hostClock;
    this.clock = clock;
    this.alarm = new TickAlarm(alarm, owner.scale);
    this.wallWatch = new WallWatch(clock);
  }

  get size(): number {
    return this.refed + this.unrefed;
  }

  /** Whether timers that are set now belong to this driver's timeline. */
  get inForce(): boolean {
    return (this.onHost && Date === seam.date) || this.#mayBeInForce();
  }

  now(): number {
    const now = this.clock.now();
    return Number.isFinite(now) ? now : checkFinite("clock.now()", now, -Infinity);
  }

  /** Ends the timer's arming if it has one, and makes it due in `ms`. */
  start(timer: TimerEntry, ms: number): void {
    const now = this.now(), { pending } = timer;
    if (this.size < 2 || this.ringing) return this.arm(timer, ms, now, now + ms);
    // What `arm` comes to on a busy wheel, short enough for V8 to inline.
    const tick = this.scale.atOrAfter(now + ms);
    if (pending) timer.lane.keeper.remove(timer);
    timer.plan = ms;
    this.levels.add(timer, tick);
    if (this.count(timer) || tick < this.alarm.tick) this.added(timer, pending);
  }

  /** Likewise for a plan. If that has no due time, the timer is left stopped. */
  follow(timer: TimerEntry, plan: Plan): void {
    const now = this.now();
    if (plan instanceof Interval) return this.arm(timer, plan, now, plan.begin(now));
    const { date } = plan;
    this.arm(timer, plan, now, date === undefined ? date : this.wallWatch.timeOf(date, now));
  }

  arm(timer: TimerEntry, plan: Plan | number, now: number, time: number | undefined): void {
    const wasPending = timer.pending;
    if (wasPending) timer.lane.keeper.remove(timer);
    timer.plan = plan;
    if (time === undefined) return;
    this.levels.restart(this.scale.floor(now));
    if (this.size === 0 && !this.ringing) this.lastWakeup = -Infinity;
    if (typeof plan === "object" && "date" in plan) this.wallWatch.dates.set(timer, plan.date!);
    this.levels.add(timer, this.#dueTick(now, time));
    this.count(timer);
    this.added(timer, wasPending);
  }

  remove(timer: TimerEntry): void {
    const emptiedSlot = this.levels.remove(timer);
    if (typeof timer.plan === "object") this.wallWatch.dates.delete(timer);
    const left = timer.lane.keepAlive ? --this.refed : --this.unrefed;
    if (left === 0 || emptiedSlot) this.updateAlarm();
  }

  stop(timer: TimerEntry): boolean {
    if (!timer.pending) return false;
    this.remove(timer);
    this.owner.counters.stopped++;
    return true;
  }

  reset(timer: TimerEntry, ms: number | undefined): boolean {
    return this.owner.reset(timer, ms);
  }

  setKeepAlive(timer: TimerEntry, keepAlive: boolean): void {
    if (timer.lane.keepAlive === keepAlive) return;
    timer.lane = timer.lane.twin;
    if (!timer.pending) return;
    this.refed += keepAlive ? 1 : -1;
    this.unrefed += keepAlive ? -1 : 1;
    this.updateAlarm();
  }

  deadlineOf(timer: TimerEntry): number {
    return this.scale.timeOf(this.tickOf(timer));
  }

  /** The pending timers, in firing order. */
  timers(): TimerEntry[] {
    return this.levels.entries();
  }

  /** The first tick at which there may be work. */
  wakeTick(): number {
    const tick = this.levels.nextTick(), look = this.wallWatch.nextLook;
    return look === Infinity ? tick : Math.min(tick, this.scale.atOrAfter(look));
  }

  /** The tick at which a timer is due. */
  protected tickOf(timer: TimerEntry): number {
    return timer.tick;
  }

  /** Begins a wake-up, and returns the tick for which it was wanted. */
  protected wake(_now: number): number {
    return this.wakeTick();
  }

  /** Puts a timer in the present lane. Storing only a change spares V8 a write barrier. */
  protected join(timer: TimerEntry): void {
    const { lane } = this;
    if (timer.lane !== lane) timer.lane = timer.lane.keepAlive ? lane : lane.twin;
  }

  /** Counts a timer that has just been linked. Returns whether it is the first of its kind. */
  protected count(timer: TimerEntry): boolean {
    this.join(timer);
    return (timer.lane.keepAlive ? ++this.refed : ++this.unrefed) === 1;
  }

  /** Sets the alarm for a timer that has just been counted. If that fails, a new one is refused. */
  protected added(timer: TimerEntry, wasPending: boolean): void {
    if (this.updateAlarm() || wasPending) return;
    const error = this.alarm.faults.pop();
    this.remove(timer);
    throw error;
  }

  /** Returns false if the alarm failed. During a batch it waits for the end. */
  protected updateAlarm(): boolean {
    return this.ringing || this.alarm.set(this.size > 0 ? this.wakeTick() : NaN, this.refed > 0);
  }

  #mayBeInForce(): boolean {
    return this.timeline === undefined || this.timeline === activeClock();
  }

  /** The tick for a timer that is set at `now` to be due at `time`. */
  #dueTick(now: number, time: number): number {
    // Never the present tick from a callback, or a zero-delay chain would not let the batch end.
    return this.ringing && time <= now ? this.scale.after(now) : this.scale.atOrAfter(time);
  }

  #ring(): boolean {
    if (this.ringing) return false;
    const { owner, alarm } = this, firedBefore = owner.counters.fired;
    this.ringing = true;
    const errors = [...alarm.faults.splice(0), ...owner.collectErrors(() => this.#runBatch())];
    this.ringing = false;
    alarm.tick = NaN;
    this.updateAlarm();
    throwAll([...errors, ...alarm.faults.splice(0)]);
    return owner.counters.fired > firedBefore;
  }

  #runBatch(): void {
    const { levels, scale, owner } = this, now = this.now();
    // Work left over from a full batch is late only from the last wake-up, which counted the rest.
    owner.countWakeup(now - Math.max(scale.timeOf(this.wake(now)), this.lastWakeup));
    this.lastWakeup = now;
    this.wallWatch.look(now, (timer, time) => {
      if (scale.atOrAfter(time) < timer.tick) levels.move(timer, scale.atOrAfter(time));
    });
    let callbacks = owner.settings.maxBatch, moves = MAX_MOVES;
    while (callbacks > 0 && moves > 0 && scale.timeOf(levels.nextTick()) <= now) {
      const timer = levels.advance();
      if (timer === undefined) {
        moves -= levels.cascade(moves, (timer) => this.tickOf(timer));
      } else if (this.tickOf(timer) > timer.tick) {
        moves--;
        levels.move(timer, this.tickOf(timer));
      } else {
        callbacks--;
        this.#due(timer);
      }
    }
  }

  #due(timer: TimerEntry): void {
    const { plan } = timer;
    if (plan instanceof Interval) this.#repeat(timer, plan);
    else if (typeof plan === "object") return this.#dateDue(timer, plan);
    else this.remove(timer);
    this.owner.fire(timer);
  }

  /** The next firing is set before the callback, so that `stop()` from inside it ends the timer. */
  #repeat(timer: TimerEntry, plan: Interval): void {
    const { scale } = this, now = this.now(), time = plan.advance(now, scale.startOf(now));
    if (time === undefined) this.remove(timer);
    else this.levels.move(timer, plan.bursts ? scale.atOrAfter(time) : this.#dueTick(now, time));
  }

  #dateDue(timer: TimerEntry, plan: Appointment | Schedule): void {
    const { owner, wallWatch, lastWakeup } = this;
    // The reading of the wake-up judges all its timers alike, unless the clock was set back since.
    const wallNow = Math.min(wallWatch.wallNow, this.clock.wallNow());
    if (wallNow >= plan.date!) {
      if (!plan.repeats) {
        this.remove(timer);
        return owner.fire(timer);
      }
      // The timer stays pending through the callback and `next`, so either can stop or reset it.
      const untouched = (): boolean => timer.pending && timer.plan === plan;
      plan.reach();
      owner.fire(timer);
      if (!untouched()) return;
      owner.call(timer, () => {
        let ended = true;
        try {
          plan.advance(wallNow, wallWatch.dateOf(this.scale.startOf(lastWakeup)));
          ended = plan.date === undefined;
        } finally {
          if (ended && untouched()) this.remove(timer);
        }
      });
      if (!untouched()) return;
      wallWatch.dates.set(timer, plan.date!);
    }
    const now = this.now();
    this.levels.move(timer, this.#dueTick(now, wallWatch.timeOf(plan.date!, now)));
  }
}
