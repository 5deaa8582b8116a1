// The wheel as a data structure. It knows whole ticks and nothing of clocks.
//
// Read a tick as a number in base 32. An entry lives on the level of the highest digit in which its
// tick differs from the cursor, in the slot that this digit names. Levels are made as needed:
//
//   level   one slot spans   the level spans   at 1 ms a tick
//     0            1 tick           32 ticks     32 ms
//     1           32              1,024           1 s
//     2        1,024             32,768          33 s
//     3       32,768          1,048,576          17 min
//     n         32^n           32^(n+1)
//
// So all entries of one tick share a slot, in the order in which they came, and the first occupied
// slot of the lowest occupied level holds the earliest tick.
//
// An owner may also keep entries that have no tick yet in lists of its own, which are slots of no
// level. `remove` works there too, and `addAll` files a whole list at once.

const SLOT_BITS = 5;
const SLOTS_PER_LEVEL = 1 << SLOT_BITS;
/** Bitwise operators see 32 bits, so longer ticks are taken six digits at a time. */
const LEVELS_PER_WORD = 6;
const WORD = 2 ** (SLOT_BITS * LEVELS_PER_WORD);

/** What the levels hold. The links are in the entry itself, and unset while it is in no slot. */
export interface Entry<E extends Entry<E>> {
  /** The tick at which it was filed. */
  tick: number;
  previous: E | Slot<E> | undefined;
  next: E | Slot<E> | undefined;
}

/** The head of a circular list of entries. */
export class Slot<E extends Entry<E>> {
  // First, as in an entry: V8 then reaches a neighbour's links with one offset for both kinds.
  previous: E | Slot<E> | undefined;
  next: E | Slot<E> | undefined;
  /** No entry here has an earlier tick. The entry that had this one may have left. */
  earliest = Infinity;
  declare readonly level: Level<E>;
  declare readonly bit: number;

  /** `bit` is its bit in the level's bitmap, or 0 for a list that is kept outside the levels. */
  constructor(level: Level<E>, bit: number) {
    this.previous = this;
    this.next = this;
    this.level = level;
    this.bit = bit;
  }
}

/** A row of slots, with one bit for each that is occupied. */
export class Level<E extends Entry<E>> {
  occupied = 0;
  /** Each is made when it is first needed. */
  readonly slots: Slot<E>[] = [];
}

/** Entries in order of tick, then of arrival. Adding and removing are O(1). */
export class Levels<E extends Entry<E>> {
  readonly rows: Level<E>[] = [];
  /** Holds the entries whose tick is `Infinity`. */
  readonly never: Slot<E> = new Slot(new Level<E>(), 1);
  /** The slot whose entries are on their way down, if any. It comes before all others. */
  cascading: Slot<E> | undefined;
  /** No entry has an earlier tick. */
  cursor = 0;
  /** Added to each tick before its digits are read, for a clock whose time is negative. */
  #bias = 0;

  /** Moves the cursor anywhere, if no entry depends on it. */
  restart(tick: number): void {
    if (this.nextTick() < Infinity) return;
    this.cursor = tick;
    this.#bias = tick < 0 ? -tick : 0;
  }

  /** Puts `entry` last among those of `tick`. */
  add(entry: E, tick: number): void {
    // The cursor is ahead only if the clock has run backwards. Late is then the safe side.
    if (tick < this.cursor) tick = this.cursor;
    entry.tick = tick;
    const slot = this.#occupy(tick);
    link(entry, slot.previous!, slot);
  }

  /**
   * Moves a list that is not empty into the slot for `tick`. None of it may be due sooner. The list's
   * head is left with stale links, so the caller must drop it.
   */
  addAll(list: Slot<E>, tick: number): void {
    const slot = this.#occupy(Math.max(tick, this.cursor));
    const first = list.next!;
    const last = list.previous!;
    first.previous = slot.previous;
    slot.previous!.next = first;
    last.next = slot;
    slot.previous = last;
  }

  /** Takes `entry` out, and returns whether that may have changed `nextTick()`. */
  remove(entry: E): boolean {
    const previous = entry.previous!;
    const next = entry.next!;
    previous.next = next;
    next.previous = previous;
    entry.previous = undefined;
    entry.next = undefined;
    // The only member left in a circular list is its head.
    return previous === next && this.#vacate(next as Slot<E>);
  }

  /** Gives an entry another tick. */
  move(entry: E, tick: number): void {
    this.remove(entry);
    this.add(entry, tick);
  }

  /** The slot that holds the earliest entry, or `never`. */
  firstSlot(): Slot<E> {
    if (this.cascading !== undefined) return this.cascading;
    for (let depth = 0; depth < this.rows.length; depth++) {
      const { occupied, slots } = this.rows[depth];
      if (occupied !== 0) return slots[31 - Math.clz32(occupied & -occupied)];
    }
    return this.never;
  }

  /** The next tick at which there is work. No entry is earlier. */
  nextTick(): number {
    return this.firstSlot().earliest;
  }

  /**
   * Moves the cursor to the first slot, whose tick must be finite, and returns the first entry of that
   * tick. Returns nothing if a `cascade` must come first.
   */
  advance(slot: Slot<E>): E | undefined {
    this.cursor = slot.earliest;
    if (slot.level === this.rows[0]) return slot.next as E;
    this.cascading = slot;
  }

  /**
   * Moves up to `limit` entries of the cascading slot down, and returns how many it moved. `tickOf`
   * gives the tick of each, which may be later than where it was filed.
   */
  cascade(limit: number, tickOf: (entry: E) => number): number {
    let moved = 0;
    // Last entry first, each to the front of its new slot. That keeps them in order, and ahead of
    // entries that are added while the cascade is only partly done.
    for (; moved < limit && this.cascading !== undefined; moved++) {
      const entry = this.cascading.previous as E;
      this.remove(entry);
      entry.tick = Math.max(tickOf(entry), this.cursor);
      const lower = this.#occupy(entry.tick);
      link(entry, lower, lower.next!);
    }
    return moved;
  }

  /** All entries, and those of `otherLists`. Those of one tick are in order of arrival. */
  entries(otherLists: (Slot<E> | undefined)[] = []): E[] {
    const entries: E[] = [];
    const slots = this.rows.flatMap((level) => level.slots);
    for (const slot of new Set([this.cascading, ...slots, this.never, ...otherLists])) {
      if (!slot) continue;
      for (let link = slot.next; link !== slot; link = link!.next) entries.push(link as E);
    }
    return entries;
  }

  /** Where an entry of this tick belongs. */
  slotFor(tick: number): Slot<E> {
    const digits = tick + this.#bias;
    const cursor = this.cursor + this.#bias;
    return digits < WORD ? this.#slotIn(digits, cursor, 0) : this.#farSlot(digits, cursor);
  }

  #farSlot(digits: number, cursor: number): Slot<E> {
    if (digits === Infinity) return this.never;
    let depth = 0;
    while (Math.floor(digits / WORD) !== Math.floor(cursor / WORD)) {
      digits = Math.floor(digits / WORD);
      cursor = Math.floor(cursor / WORD);
      depth += LEVELS_PER_WORD;
    }
    return this.#slotIn(digits, cursor, depth);
  }

  /** The slot for a tick that differs from the cursor in no word above the one at `depth`. */
  #slotIn(digits: number, cursor: number, depth: number): Slot<E> {
    // The highest bit that differs gives the level. With none, `| 1` makes that level 0.
    const digit = ((31 - Math.clz32((digits ^ cursor) | 1)) / SLOT_BITS) | 0;
    while (this.rows.length <= depth + digit) this.rows.push(new Level());
    const level = this.rows[depth + digit];
    const index = (digits >> (digit * SLOT_BITS)) & (SLOTS_PER_LEVEL - 1);
    return level.slots[index] ??= new Slot(level, 1 << index);
  }

  /** The slot for `tick`, marked as holding it. */
  #occupy(tick: number): Slot<E> {
    const slot = this.slotFor(tick);
    if (tick <= slot.earliest) {
      slot.earliest = tick;
      slot.level.occupied |= slot.bit;
    }
    return slot;
  }

  /** Notes that a list is empty, and returns whether it is a slot. */
  #vacate(list: Slot<E>): boolean {
    if (list.bit === 0) return false;
    list.level.occupied &= ~list.bit;
    list.earliest = Infinity;
    if (list === this.cascading) this.cascading = undefined;
    return true;
  }
}

/** Puts `entry` between two neighbours. */
export function link<E extends Entry<E>>(entry: E, previous: E | Slot<E>, next: E | Slot<E>): void {
  entry.previous = previous;
  entry.next = next;
  previous.next = entry;
  next.previous = entry;
}
