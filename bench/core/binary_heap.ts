export interface HeapTimer {
  time: number;
  index: number;
  readonly ms: number;
  readonly callback: (data: unknown) => unknown;
  readonly data: unknown;
}

/**
 * The baseline: a binary heap on one host timer. It checks nothing, keeps no order among equal
 * times, and leaves its host timer running when it is empty.
 */
export class BinaryHeap {
  readonly #timers: HeapTimer[] = [];
  #wakeAt = Infinity;
  #handle: ReturnType<typeof setTimeout> | undefined;

  add(timer: HeapTimer): HeapTimer {
    timer.time = performance.now() + timer.ms;
    if (timer.index < 0) timer.index = this.#timers.push(timer) - 1;
    this.#settle(timer, timer.index);
    if (timer.time < this.#wakeAt) this.#sleepUntil(timer.time);
    return timer;
  }

  remove(timer: HeapTimer): void {
    const last = this.#timers.pop()!;
    if (last !== timer) this.#settle(last, timer.index);
    timer.index = -1;
  }

  /** Puts `timer` in the hole at `index`, after moving the hole to where it belongs. */
  #settle(timer: HeapTimer, index: number): void {
    const timers = this.#timers;
    for (;;) {
      let other = (index - 1) >> 1;
      if (index === 0 || timers[other].time <= timer.time) {
        other = 2 * index + 1;
        if (other + 1 < timers.length && timers[other + 1].time < timers[other].time) other++;
        if (other >= timers.length || timers[other].time >= timer.time) break;
      }
      (timers[index] = timers[other]).index = index;
      index = other;
    }
    (timers[index] = timer).index = index;
  }

  #sleepUntil(time: number): void {
    clearTimeout(this.#handle);
    this.#wakeAt = time;
    this.#handle = setTimeout(() => this.#wake(), Math.max(0, Math.ceil(time - performance.now())));
  }

  #wake(): void {
    const timers = this.#timers;
    for (const now = performance.now(); timers.length > 0 && timers[0].time <= now;) {
      const timer = timers[0];
      this.remove(timer);
      timer.callback(timer.data);
    }
    this.#wakeAt = Infinity;
    if (timers.length > 0) this.#sleepUntil(timers[0].time);
  }
}
