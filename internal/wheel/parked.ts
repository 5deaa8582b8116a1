import { Level, type Levels, link, Slot, transfer } from "../kernel/levels.ts";
import type { TimerHandle } from "./timer_handle.ts";

/** How many timers are linked to one head before it is replaced. */
const PARKS_PER_HEAD = 4096;

/** The timers of a coarse wheel that have a delay but no tick yet. `Levels.remove` takes one out. */
export class Parked {
  /** One for each order of magnitude of delay. The `earliest` of such a list is its shortest delay. */
  readonly lists: (Slot<TimerHandle> | undefined)[] = [];
  /** How many timers were parked since the last `moveTo`. */
  count = 0;

  add(timer: TimerHandle, delay: number): void {
    const magnitude = magnitudeOf(delay);
    let list = this.lists[magnitude];
    const isHeadOld = ++this.count % PARKS_PER_HEAD === 0;
    if (list === undefined || isHeadOld) list = this.#renew(magnitude);
    if (delay < list.earliest) list.earliest = delay;
    link(timer, list.previous!, list);
  }

  /** Splices each list into the slot for its shortest delay, whatever its length. */
  moveTo(levels: Levels<TimerHandle>, tickAfter: (delay: number) => number): void {
    this.count = 0;
    for (const list of this.lists.splice(0)) {
      if (list && list.next !== list) levels.addAll(list, tickAfter(list.earliest));
    }
  }

  /** A young head can be linked to young timers with no write barrier, which saves a third. */
  #renew(magnitude: number): Slot<TimerHandle> {
    const old = this.lists[magnitude];
    const list = new Slot<TimerHandle>(new Level(), 0);
    if (old) {
      transfer(old, list);
      list.earliest = old.earliest;
    }
    return this.lists[magnitude] = list;
  }
}

/** Which list a delay belongs in. Most are long, so that test comes first. */
function magnitudeOf(delay: number): number {
  return delay >= 10_000 ? 0 : delay >= 1000 ? 1 : delay >= 100 ? 2 : 3;
}
