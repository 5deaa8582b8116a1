/** What a heap holds. It is in at most one. */
export interface Timed {
  time: number;
  /** Breaks ties. */
  order: number;
  /** Its place in the heap, or -1 while it is in none. */
  index: number;
}

/** A binary heap with the earliest on top. */
export class TimeHeap<T extends Timed> {
  readonly #items: T[] = [];
  #settings = 0;

  get first(): T | undefined {
    return this.#items[0];
  }

  /** Adds or moves `item`, to be last among those of its time, or with `side` -1 first. */
  set(item: T, time: number, side = 1): void {
    item.time = time;
    item.order = ++this.#settings * side;
    this.#settle(item, item.index < 0 ? this.#items.push(item) - 1 : item.index);
  }

  delete(item: T): void {
    if (item.index < 0) return;
    const last = this.#items.pop()!;
    if (last !== item) this.#settle(last, item.index);
    item.index = -1;
  }

  /** All items, in order. */
  sorted(): T[] {
    return [...this.#items].sort((a, b) => before(a, b) ? -1 : 1);
  }

  /** Moves the hole at `index` up or down to where `item` belongs, and fills it. */
  #settle(item: T, index: number): void {
    const items = this.#items;
    for (;;) {
      let other = (index - 1) >> 1;
      if (index === 0 || !before(item, items[other])) {
        other = 2 * index + 1;
        if (other + 1 < items.length && before(items[other + 1], items[other])) other++;
        if (other >= items.length || !before(items[other], item)) break;
      }
      (items[index] = items[other]).index = index;
      index = other;
    }
    (items[index] = item).index = index;
  }
}

function before(a: Timed, b: Timed): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}
