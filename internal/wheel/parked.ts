import { Level, type Levels, link, Slot } from "../kernel/levels.ts";
import type { TimerHandle } from "./timer_handle.ts";

/** A young list is linked to young timers with no write barrier, which saves a third. */
const PARKS_PER_LIST = 4096;
const MAGNITUDES = 4;

/** The timers of a coarse wheel that have a delay but no tick yet. `Levels.remove` takes one out. */
export class Parked {
  /**
   * The first four take new timers, one for each order of magnitude of delay. Any others have had
   * their turn at that. The `earliest` of a list is its shortest delay.
   */
  readonly lists: (Slot<TimerHandle> | undefined)[] = [];
  /** How many timers were parked since the last `moveTo`. */
  count = 0;

  add(timer: TimerHandle, delay: number): void {
    const magnitude = magnitudeOf(delay);
    let list = this.lists[magnitude];
    if (++this.count % PARKS_PER_LIST === 0 || list === undefined) list = this.#newList(magnitude);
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

  #newList(magnitude: number): Slot<TimerHandle> {
    const { lists } = this;
    if (lists[magnitude]) lists[Math.max(lists.length, MAGNITUDES)] = lists[magnitude];
    return lists[magnitude] = new Slot<TimerHandle>(new Level(), 0);
  }
}

/** Which list a delay belongs in. Most are long, so that test comes first. */
function magnitudeOf(delay: number): number {
  return delay >= 10_000 ? 0 : delay >= 1000 ? 1 : delay >= 100 ? 2 : 3;
}
