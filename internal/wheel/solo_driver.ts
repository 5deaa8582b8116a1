import type { Alarm } from "../../clock.ts";
import type { Connection } from "../host/derived_clocks.ts";
import type { ClockOnFakes } from "../host/other_fakes.ts";
import { WATCH_MS } from "../plans/wall_watch.ts";
import { Driver } from "./driver.ts";
import type { Rules } from "./rules.ts";

/**
 * The driver of a single timer, under another library's fakes. The fake timer that it starts for the
 * due time is kept until then, since a newer one would lose its place among those of that instant.
 * So the looks at the wall clock have an alarm of their own. All dates share its fake timer, since a
 * library limits how many timers its "run all" may fire.
 */
export class SoloDriver extends Driver {
  readonly #ring: () => boolean;
  #lookAlarm: Alarm | undefined;

  constructor(rules: Rules, connection: Connection, ring: () => boolean) {
    super(rules, connection);
    this.#ring = ring;
  }

  override wakeTick(): number {
    return this.levels.nextTick();
  }

  override updateAlarm(): boolean {
    const clock = this.timeline as ClockOnFakes;
    let untilLook = this.wallWatch.nextLook - this.now();
    if (untilLook < Infinity) {
      // After its first look, each date looks at the same multiples of the period.
      if (this.lastWakeup > -Infinity) untilLook -= (clock.wallNow() + untilLook) % WATCH_MS;
      this.#lookAlarm ??= clock.createAlarm(this.#ring, true);
    }
    this.#lookAlarm?.set(clock.now() + untilLook, false);
    return super.updateAlarm();
  }
}
