import type { Alarm } from "../../clock.ts";
import type { Connection } from "../host/derived_clocks.ts";
import { Driver, type Shared } from "./driver.ts";

/**
 * The driver of a single timer, under another library's fakes. The fake timer that it starts for the
 * due time is kept until then, since a newer one would lose its place among those of that instant.
 * So the looks at the wall clock have an alarm of their own.
 */
export class SoloDriver<W> extends Driver<W> {
  readonly #lookAlarm: Alarm;

  constructor(shared: Shared<W>, connection: Connection, ring: () => boolean) {
    super(shared, connection);
    this.#lookAlarm = this.timeline!.createAlarm(ring);
  }

  override wakeTick(): number {
    return this.levels.nextTick();
  }

  /** It never lingers, since no other timer will come. */
  override updateAlarm(): boolean {
    this.#lookAlarm.set(this.timeline!.now() + (this.wallWatch.nextLook - this.now()), false);
    return super.updateAlarm(false);
  }
}
