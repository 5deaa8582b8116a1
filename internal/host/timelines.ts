// `systemClock` changes its timeline, and so does any clock that is made from it. This holds such a
// clock to one.

import type { Alarm, Clock } from "../../clock.ts";
import { activeClock, installClock } from "./seam.ts";

let alarmsMade = 0;

/** An alarm that moves to the timeline in force each time it is set. */
export function followingAlarm(ring: () => boolean): Alarm {
  let clock = activeClock(), alarm = clock.createAlarm(ring);
  alarmsMade++;
  return {
    set(time: number, keepAlive: boolean): void {
      if (clock !== activeClock()) {
        alarm.clear();
        alarm = (clock = activeClock()).createAlarm(ring);
      }
      alarm.set(time, keepAlive);
    },
    clear: () => alarm.clear(),
  };
}

/** The two readings of a clock. */
export type Readings = Pick<Clock, "now" | "wallNow">;

/** A clock and one alarm of it, which stay on one timeline. */
export interface Connection {
  /** Unset if the clock owes nothing to `systemClock`, and so has a timeline of its own. */
  timeline?: Clock;
  clock: Readings;
  alarm: Alarm;
}

/** Connects to `clock` on the timeline in force. Without a clock, it is that timeline's own. */
export function connect(clock: Clock | undefined, ring: () => boolean): Connection {
  const timeline = activeClock(),
    before = alarmsMade,
    alarm = (clock ?? timeline).createAlarm(ring);
  if (clock === undefined) return { timeline, clock: timeline, alarm };
  if (alarmsMade === before) return { clock, alarm };

  function held<T>(call: () => T): T {
    if (activeClock() === timeline) return call();
    const replaced = installClock(timeline);
    try {
      return call();
    } finally {
      installClock(replaced);
    }
  }
  return {
    timeline,
    clock: { now: () => held(() => clock.now()), wallNow: () => held(() => clock.wallNow()) },
    alarm: {
      set: (time, keepAlive) => held(() => alarm.set(time, keepAlive)),
      clear: () => alarm.clear(),
    },
  };
}
