// Follows the fake timers of other libraries: sinon, Vitest, Jest and `FakeTime` of `@std/testing`.

import type { Clock } from "../../clock.ts";
import { type Host, startHostTimer } from "./host.ts";

/**
 * `FakeTime` installs the same functions each time, so only its ids show a new installation, by
 * starting again. This many are used up, so that a test's own timers do not hide that.
 */
const HEAD_START = 256;

let session: { wallNow: unknown; lastId: number; clock: Clock } | undefined;

/** The id of the next timer of `host`. */
function nextId(host: Host): number {
  const { setTimeout, clearTimeout } = host, handle = setTimeout(() => {}), id = Number(handle);
  clearTimeout(handle);
  return id;
}

/** Whether `host` has timers of its own. A wrapper, as tracing agents install, uses up a real id. */
export function hasFakeTimers(host: Host, real: Host): boolean {
  if ("clock" in host.setTimeout) return true; // sinon's mark, for when no real one has been seen
  if (host.setTimeout === real.setTimeout) return false;
  const before = nextId(real);
  nextId(host);
  return nextId(real) === before + 1;
}

/** A clock on the fake timers of `host`, the same one until they are installed anew. */
export function clockOnFakes(host: Host, real: Host, active: () => Clock): Clock {
  let lastId = nextId(host);
  if (session?.wallNow !== host.wallNow || lastId <= session.lastId) {
    for (let used = 0; used < HEAD_START; used++) lastId = nextId(host);
    const now = host.unboundNow === real.unboundNow ? host.wallNow : host.now;
    session = { wallNow: host.wallNow, lastId, clock: eagerClock(host, now, active) };
  }
  session.lastId = lastId;
  return session.clock;
}

/** Its alarms reach the timers at once, since a synchronous `tick` runs no microtasks. */
function eagerClock(host: Host, now: () => number, active: () => Clock): Clock {
  const clock: Clock = {
    now,
    wallNow: host.wallNow,
    createAlarm(ring: () => boolean) {
      let cancel: (() => void) | undefined;
      const set = (time: number): void => {
        if (active() !== clock) return; // the fakes have gone, and their ids may mean other timers
        cancel?.();
        if (time < Infinity) cancel = startHostTimer(host, ring, time - now(), true);
      };
      return { set, clear: () => set(Infinity) };
    },
  };
  return clock;
}
