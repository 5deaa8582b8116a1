import type { Timer, TimerCallback } from "../timer.ts";
import type { Driver, Lane } from "./driver.ts";
import type { Entry, Slot } from "./levels.ts";

/** How a timer that is more than a plain delay finds its due times. One object for each arming. */
export interface Plan {
  /** A repeating timer is stopped at shutdown, where any other is fired. */
  readonly repeats: boolean;
  /** The first due time on the driver's clock, or nothing if the plan has none. */
  begin(timer: TimerEntry, driver: Driver, now: number): number | undefined;
  /** Called when the timer's tick has come. It must move or remove the timer, and may fire it. */
  due(timer: TimerEntry, driver: Driver): void;
  /** What `reset(ms)` arms the timer with. `ms` has been checked. */
  renew(ms: number | undefined): Plan | number;
}

/**
 * The one class behind every {@linkcode Timer}, so that V8 sees a single shape on the hot path.
 * Each field adds 8 bytes to each timer.
 */
export class TimerEntry<T = unknown> implements Timer<T>, Entry<TimerEntry> {
  previous: TimerEntry | Slot<TimerEntry> | undefined;
  next: TimerEntry | Slot<TimerEntry> | undefined;
  tick: number;
  /** The last delay, or a plan. Unset until the first arming. */
  plan: Plan | number | undefined;
  declare lane: Lane;
  declare readonly callback: TimerCallback<unknown>;
  declare readonly data: T;

  constructor(lane: Lane, callback: TimerCallback<T>, data: T) {
    this.tick = Infinity;
    this.lane = lane;
    // It is only ever called with this timer, whose data is a T.
    this.callback = callback as TimerCallback<unknown>;
    this.data = data;
  }

  get pending(): boolean {
    return this.next !== undefined;
  }

  get deadline(): number {
    return this.lane.driver.scale.timeOf(this.tick);
  }

  stop(): boolean {
    if (!this.pending) return false;
    const driver = this.lane.driver;
    driver.remove(this);
    driver.scheduler.counters.stopped++;
    return true;
  }

  reset(ms?: number): boolean {
    const { plan } = this, { scheduler } = this.lane.driver;
    if (typeof plan === "object") {
      return scheduler.arm(this, plan.renew(ms === undefined ? ms : scheduler.checkDelay(ms)));
    }
    return scheduler.arm(this, scheduler.checkDelay(ms === undefined ? plan : ms));
  }

  ref(): this {
    this.lane.driver.setKeepAlive(this, true);
    return this;
  }

  unref(): this {
    this.lane.driver.setKeepAlive(this, false);
    return this;
  }

  [Symbol.dispose](): void {
    this.stop();
  }
}
