import type { Timer, TimerCallback } from "../../timer.ts";
import { TIMELINE } from "../helpers/keys.ts";
import { present } from "../helpers/protocols.ts";
import type { Group } from "./driver.ts";
import type { Rules, WheelTimer } from "./rules.ts";

/**
 * The one class behind every {@linkcode Timer}, so that V8 sees a single shape on the hot path.
 * Each field adds 8 bytes to each timer.
 */
export class TimerHandle<T> implements Timer<T>, WheelTimer {
  previous: WheelTimer["previous"];
  next: WheelTimer["next"];
  // A field that starts as a number may be kept in a box of its own, of 16 bytes.
  tick: number;
  plan: WheelTimer["plan"];
  // `declare` keeps a field from starting as undefined, which spares V8 a type check at each use.
  declare group: Group<Rules>;
  declare callback: WheelTimer["callback"];
  declare readonly data: T;

  constructor(group: Group<Rules>, callback: TimerCallback<T>, data: T | undefined) {
    this.tick = Infinity;
    this.group = group;
    // It is only ever called with this timer, whose data is a T.
    this.callback = callback as TimerCallback<unknown>;
    this.data = data as T; // it may be left out for the sake of T = undefined
  }

  get pending(): boolean {
    return this.next !== undefined;
  }

  get deadline(): number {
    return this.group.driver.deadlineOf(this);
  }

  get [TIMELINE](): unknown {
    const { timeline } = this.group.driver;
    return timeline?.fakes ?? timeline;
  }

  stop(): boolean {
    return this.group.driver.stop(this);
  }

  reset(ms?: number): boolean {
    const { driver } = this.group;
    return driver.restart(this, ms) || driver.shared.wheel.reset(this, ms);
  }

  ref(): this {
    this.group.driver.setKeepAlive(this, true);
    return this;
  }

  unref(): this {
    this.group.driver.setKeepAlive(this, false);
    return this;
  }

  [Symbol.dispose](): void {
    this.stop();
  }
}

present(TimerHandle.prototype, "Timer", ["pending", "deadline", "data"]);
