// A whole timing wheel: entries in the levels, and one alarm that is set for the first of them. It is
// told the time, and hands back the entries that are due. It sleeps until its alarm rings, and then
// its owner calls:
//
//   wake(now)          which says how late that is, for `countWakeup`
//   batch(limit, due)  which gives each entry that is due to the owner, to unlink or move
//   sleep()            which sets the alarm again

import type { AlarmSetting } from "./alarm_setting.ts";
import { type Entry, Levels } from "./levels.ts";
import type { TickScale } from "./ticks.ts";

/** How many entries one wake-up files again before the event loop gets a turn. */
const MAX_MOVES = 16_384;

/** How late the wake-ups have been. */
export interface Lag {
  wakeups: number;
  droppedTicks: number;
  lagMs: number;
  maxLagMs: number;
}

export class Engine<E extends Entry<E>> {
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare readonly scale: TickScale;
  declare readonly alarm: AlarmSetting;
  declare readonly stats: Lag;
  readonly levels: Levels<E> = new Levels();
  /** How many entries keep the process alive, and how many do not. */
  refed = 0;
  unrefed = 0;
  /** True from `wake` until `sleep`. */
  awake = false;
  lastWakeup = -Infinity;
  /** How many more entries the present wake-up may file again. */
  protected movesLeft = 0;

  constructor(scale: TickScale, alarm: AlarmSetting, stats: Lag) {
    this.scale = scale;
    this.alarm = alarm;
    this.stats = stats;
  }

  get size(): number {
    return this.refed + this.unrefed;
  }

  /**
   * Adds an entry at `now`, to be due at `time`. Returns whether it may have set the alarm, for
   * an owner whose alarm can fail.
   */
  add(entry: E, now: number, time: number, keepAlive: boolean): boolean {
    // On a busy wheel the alarm is nearly always set for sooner, which spares a search of the levels.
    const keepsTime = this.alarm.time <= time;
    if (!keepsTime || this.size === 0) this.forgetEarlierTimes(now);
    return this.link(entry, this.dueTick(now, time), keepAlive, keepsTime);
  }

  /** Like `add`, for a tick. With `keepsTime`, the alarm stays set for the time that it has. */
  link(entry: E, tick: number, keepAlive: boolean, keepsTime: boolean): boolean {
    this.levels.add(entry, tick);
    // The first entry that keeps the process alive changes the setting, though not its time.
    const isFirst = this.count(keepAlive);
    return (isFirst || !keepsTime) && this.updateAlarm(keepsTime);
  }

  /** Takes out an entry that was added with this `keepAlive`. */
  unlink(entry: E, keepAlive: boolean): void {
    const emptiedSlot = this.levels.remove(entry);
    const left = keepAlive ? --this.refed : --this.unrefed;
    if (left === 0 || emptiedSlot) this.updateAlarm();
  }

  /** Begins a wake-up, and returns how late it is. */
  wake(now: number): number {
    // Entries that did not fit in the last batch count as due when that batch began.
    const lateMs = now - Math.max(this.scale.timeOf(this.wakeTick()), this.lastWakeup);
    this.awake = true;
    this.lastWakeup = now;
    this.movesLeft = MAX_MOVES;
    return lateMs;
  }

  /**
   * Gives `due` up to `limit` entries whose tick has come, in order. It must unlink or move each, or
   * else return false to end the batch. Ticks that hold nothing cost nothing, however many they are.
   */
  batch(limit: number, due: (entry: E) => boolean): void {
    const { levels } = this;
    const lastTick = this.scale.containing(this.lastWakeup);
    while (limit > 0 && this.movesLeft > 0) {
      const slot = levels.firstSlot();
      if (slot.earliest > lastTick) return;
      const entry = levels.advance(slot);
      if (entry === undefined) {
        this.movesLeft -= levels.cascade(this.movesLeft, (entry) => this.tickOf(entry));
        continue;
      }
      entry.tick = this.tickOf(entry);
      if (entry.tick > levels.cursor) {
        this.movesLeft--;
        levels.move(entry, entry.tick);
      } else {
        limit--;
        if (!due(entry)) return;
      }
    }
  }

  /** Ends a wake-up, and sets the alarm for the next. */
  sleep(): void {
    this.awake = false;
    this.alarm.time = NaN; // ringing has used the setting up
    this.updateAlarm();
  }

  countWakeup(lateMs: number): void {
    this.stats.wakeups++;
    this.stats.lagMs = 0;
    this.countLag(lateMs);
  }

  /** Notes that the last wake-up was at least this late. */
  countLag(lateMs: number): void {
    const { stats } = this;
    if (!(lateMs > stats.lagMs)) return;
    stats.droppedTicks += this.scale.ticksIn(lateMs) - this.scale.ticksIn(stats.lagMs);
    stats.lagMs = lateMs;
    stats.maxLagMs = Math.max(stats.maxLagMs, lateMs);
  }

  /** Sets the alarm for the first work. During a wake-up it returns false, and waits for `sleep`. */
  updateAlarm(keepsTime?: boolean): boolean {
    if (this.awake) return false;
    this.alarm.set(keepsTime ? this.alarm.time : this.wakeTime(), this.refed > 0);
    return true;
  }

  /** The first tick at which there may be work. A subclass may have work of its own. */
  wakeTick(): number {
    return this.levels.nextTick();
  }

  /** The tick for an entry that is added at `now` to be due at `time`. */
  dueTick(now: number, time: number): number {
    // Never the present tick from inside a batch, or a chain of zero delays would not let it end.
    return time <= now && this.isInBatch() ? this.scale.after(now) : this.scale.atOrAfter(time);
  }

  /** Lets go of earlier readings of the clock, as far as no entry depends on them. */
  forgetEarlierTimes(now: number): void {
    if (this.size === 0 && !this.awake) this.lastWakeup = -Infinity;
    this.levels.restart(this.scale.containing(now));
  }

  /** A subclass may count the batches of other engines too. */
  protected isInBatch(): boolean {
    return this.awake;
  }

  /** `NaN` if no wake-up is needed. */
  protected wakeTime(): number {
    return this.size > 0 ? this.scale.timeOf(this.wakeTick()) : NaN;
  }

  /**
   * The tick at which an entry is due. A subclass may put an entry off without moving it, by giving a
   * later tick here. The entry is then filed again when its old tick comes.
   */
  protected tickOf(entry: E): number {
    return entry.tick;
  }

  /** Counts an entry that has just been linked. Returns whether it is the first of its kind. */
  protected count(keepAlive: boolean): boolean {
    return (keepAlive ? ++this.refed : ++this.unrefed) === 1;
  }
}
