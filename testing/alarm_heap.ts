/** One alarm of a fake clock. */
export interface FakeAlarm {
  readonly ring: () => boolean;
  /** Stands for a host timer, which may be late but is never early and never rings twice. */
  readonly exact: boolean;
  time: number;
  /** Breaks ties: the alarm that was set first rings first. */
  order: number;
  /** Its place in the heap, or -1 while it is not set. */
  index: number;
}

/** The alarms that are set, as a binary heap with the next to ring on top. */
export class AlarmHeap {
  readonly #alarms: FakeAlarm[] = [];
  #settings = 0;

  get first(): FakeAlarm | undefined {
    return this.#alarms[0];
  }

  set(alarm: FakeAlarm, time: number): void {
    if (time === Infinity) return this.clear(alarm);
    alarm.time = time;
    alarm.order = this.#settings++;
    if (alarm.index < 0) alarm.index = this.#alarms.push(alarm) - 1;
    this.#sift(alarm);
  }

  clear(alarm: FakeAlarm): void {
    if (alarm.index < 0) return;
    const last = this.#alarms.pop()!;
    if (last !== alarm) {
      this.#put(last, alarm.index);
      this.#sift(last);
    }
    alarm.index = -1;
  }

  /** Swaps an alarm up or down until it is in order. */
  #sift(alarm: FakeAlarm): void {
    const alarms = this.#alarms;
    while (alarms.length > 1) {
      const { index } = alarm;
      const parent = index > 0 ? alarms[(index - 1) >> 1] : undefined;
      const left = alarms.at(2 * index + 1), right = alarms.at(2 * index + 2);
      const child = before(right, left) ? right : left;
      const other = before(alarm, parent) ? parent : before(child, alarm) ? child : undefined;
      if (other === undefined) return;
      this.#put(alarm, other.index);
      this.#put(other, index);
    }
  }

  #put(alarm: FakeAlarm, index: number): void {
    this.#alarms[index] = alarm;
    alarm.index = index;
  }
}

function before(a: FakeAlarm | undefined, b: FakeAlarm | undefined): boolean {
  if (a === undefined || b === undefined) return false;
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}
