// The clocks that a program runs on. Each tells a spy of all that happens to its alarms.

import process from "node:process";

const { nextTick } = process;
const FIRST_DATE = Date.UTC(2030, 0, 1);
/** An alarm that keeps failing asks to ring at once, for ever. */
const MAX_RINGS = 300;

/** Waits until the microtasks have run, and those that were waiting for the end of the turn. */
export async function settle() {
  for (let round = 0; round < 3; round++) await new Promise((resolve) => nextTick(resolve));
}

/** Records the use of a clock's alarms, and makes the methods in `broken` fail so many times. */
export class Spy {
  broken = new Map();
  #alarms = 0;
  #record;

  constructor(record) {
    this.#record = record;
  }

  isBroken(method) {
    const times = this.broken.get(method) ?? 0;
    this.broken.set(method, times - 1);
    return times > 0;
  }

  failIfBroken(method) {
    if (this.isBroken(method)) throw Object.assign(new Error(), { name: `${method} failed` });
  }

  /** Wraps the alarm that `create` makes. Members that are not public pass through unseen. */
  watch(create, ring) {
    const name = `alarm ${this.#alarms++}`;
    const alarm = create(() => {
      this.#record(name, "rings");
      const result = ring();
      this.#record(name, "rang:", result);
      return result;
    });
    return new Proxy(alarm, {
      get: (_, key) =>
        typeof alarm[key] !== "function" ? alarm[key] : (...args) => {
          if (key === "set" || key === "clear") {
            this.#record(name, key, ...args);
            this.failIfBroken(key);
          }
          return alarm[key](...args);
        },
    });
  }
}

/** A clock of a user's own, whose alarms ring early, late or twice as the program says. */
export function handHost(now, spy, attempt) {
  const alarms = [];
  let lead = FIRST_DATE;
  const read = (method, value) => {
    spy.failIfBroken(method);
    return spy.isBroken(`${method} is NaN`) ? NaN : value;
  };
  const ring = (alarm) => {
    alarm.time = Infinity;
    attempt("ring", alarm.ring);
  };
  const ringFirstBy = (end) => {
    const [first] = alarms.filter(({ time }) => time <= end).sort((a, b) => a.time - b.time || 0);
    if (!first) return false;
    now = Math.max(now, first.time);
    ring(first);
    return true;
  };
  const host = {
    clock: {
      now: () => read("now", now),
      wallNow: () => read("wallNow", host.wallNow()),
      createAlarm: (ring) =>
        spy.watch((ring) => {
          const alarm = { time: Infinity, ring };
          alarms.push(alarm);
          return { set: (time) => alarm.time = time, clear: () => alarm.time = Infinity };
        }, ring),
    },
    now: () => now,
    wallNow: () => Math.floor(now + lead),
    stall: (ms) => void (now += ms),
    jump: (ms) => void (lead += ms),
    next: () => ringFirstBy(Number.MAX_SAFE_INTEGER / 1e3),
    /** Rings an alarm whether or not it is set, or due. */
    ring: (index) => alarms.length > 0 && ring(alarms[index % alarms.length]),
    advance(ms) {
      const end = now + ms;
      for (let rings = 0; rings < MAX_RINGS && ringFirstBy(end); rings++);
      now = Math.max(now, end);
    },
    async advanceAsync(ms) {
      const end = now + ms;
      for (let rings = 0; rings < MAX_RINGS && ringFirstBy(end); rings++) {
        spy.broken.clear();
        await settle();
      }
      now = Math.max(now, end);
    },
  };
  return host;
}

/** The `FakeClock` of the source that is being run. */
export function fakeHost(now, spy, FakeClock) {
  class WatchedClock extends FakeClock {
    createAlarm(ring) {
      return spy.watch((ring) => super.createAlarm(ring), ring);
    }
  }
  const clock = new WatchedClock({ now, date: new Date(FIRST_DATE), stacks: false });
  return {
    clock,
    now: () => clock.now(),
    wallNow: () => clock.wallNow(),
    stall: (ms) => clock.stall(ms),
    jump: (ms) => clock.setWallTime(new Date(clock.wallNow() + ms)),
    advance: (ms) => clock.advance(ms),
    advanceAsync: (ms) => clock.advanceAsync(ms),
  };
}
