/**
 * A clock that misbehaves as real ones do. It shares no code with `FakeClock`. Each wake-up is late
 * by the next of `lateness`, `wallNow()` is whole milliseconds while `now()` is not, and the calls
 * whose numbers are in `failing` throw.
 */
export class RoughHost {
  /** What the failing calls threw, and what came out of a wake-up or an `attempt`. */
  thrown = [];
  surfaced = [];
  time;
  #lateness;
  #failing;
  #calls = 0;
  #wakeups = 0;
  #alarms = [];

  constructor({ start = 0, lateness = [0], failing = [] }) {
    this.time = start;
    this.#lateness = lateness;
    this.#failing = new Set(failing);
  }

  now = () => (this.#mayFail("now"), this.time);
  wallNow = () => (this.#mayFail("wallNow"), this.date);

  get date() {
    return Math.floor(1_800_000_000_000.375 + this.time);
  }

  createAlarm(ring) {
    const alarm = { ring, time: Infinity };
    this.#alarms.push(alarm);
    return {
      set: (time) => (this.#mayFail("set"), alarm.time = time),
      clear: () => (this.#mayFail("clear"), alarm.time = Infinity),
    };
  }

  /** Calls `action` until it gets through. */
  attempt(action) {
    for (;;) {
      try {
        return action();
      } catch (error) {
        if (!this.thrown.includes(error)) throw error;
        this.surfaced.push(error);
      }
    }
  }

  /** Rings the first alarm that is set for `limit` or sooner, and returns whether there was one. */
  wake(limit = Number.MAX_VALUE) {
    const [alarm] = this.#alarms.toSorted((a, b) => a.time - b.time || 0);
    if (!(alarm.time <= limit)) return false;
    const late = this.#lateness[this.#wakeups++ % this.#lateness.length];
    this.time = Math.max(this.time, alarm.time + late);
    alarm.time = Infinity;
    try {
      alarm.ring();
    } catch (error) {
      this.surfaced.push(...error.errors ?? [error]);
    }
    return true;
  }

  /** Wakes until `limit`, with microtasks between. Returns false if 1,000 wake-ups were too few. */
  async run(limit) {
    for (let wakeups = 0; wakeups < 1000; wakeups++) {
      for (let hop = 0; hop < 150; hop++) await null;
      if (!this.wake(limit)) return true;
    }
    return false;
  }

  #mayFail(call) {
    if (!this.#failing.has(this.#calls++)) return;
    this.thrown.push(new Error(`${call} failed`));
    throw this.thrown.at(-1);
  }
}
