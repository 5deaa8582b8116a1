import { Wheel } from "@tickwheel/tickwheel";
import { FakeClock } from "@tickwheel/tickwheel/testing";

export const noop = () => {};
export const HOUR = 3_600_000;

/** A wheel on a fake clock. `note("a")` is a callback that logs "a@<time>", plus " shutdown". */
export function setup({ now = 0, ...options } = {}) {
  const clock = new FakeClock({ now });
  const wheel = new Wheel({ clock, ...options });
  const log = [];
  const note = (name) => (_, reason) => {
    log.push(`${name}@${clock.now()}${reason === "shutdown" ? " shutdown" : ""}`);
  };
  return { clock, wheel, log, note };
}

/** A wheel whose clock the test sets and rings itself. `settings` records each use of the alarm. */
export function setupByHand(options = {}) {
  const hand = { now: 0, settings: [], ring: noop };
  const clock = {
    now: () => hand.now,
    wallNow: () => hand.now,
    createAlarm(ring) {
      hand.ring = ring;
      return {
        set: (time, keepAlive) => hand.settings.push([time, keepAlive]),
        clear: () => hand.settings.push("clear"),
      };
    },
  };
  return { hand, wheel: new Wheel({ clock, ...options }) };
}

/** A coarse wheel that lingers reads the clock while it holds fewer timers than this. */
export const FEW_TIMERS = 64;

/** Adds timers that never come due. */
export function crowd(wheel, count) {
  return Array.from({ length: count }, () => wheel.after(Infinity, noop).unref());
}

export const throwing = (error) => () => {
  throw error;
};

export const realSleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const never = () => new Promise(noop);

/** Follows a promise: `outcome.text` is "pending", then "<value or error name>@<time>". */
export function follow(clock, promise) {
  const outcome = { text: "pending" };
  promise.then(
    (value) => outcome.text = `${value}@${clock.now()}`,
    (error) => outcome.text = `${error?.name ?? error}@${clock.now()}`,
  );
  return outcome;
}

/** An AbortController whose `listeners` are those now on its signal. */
export function spyController() {
  const controller = new AbortController(), { signal } = controller, listeners = new Set();
  for (const [method, change] of [["addEventListener", "add"], ["removeEventListener", "delete"]]) {
    signal[method] = (type, listener) => {
      listeners[change](listener);
      AbortSignal.prototype[method].call(signal, type, listener);
    };
  }
  return Object.assign(controller, { listeners });
}

/** Waits, within this turn, until `systemClock`'s alarms have reached the host. */
export async function alarmsSettled() {
  for (let hop = 0; hop < 20; hop++) await null;
}

/** Blocks the event loop. */
export function block(ms) {
  for (const end = performance.now() + ms; performance.now() < end;);
}
