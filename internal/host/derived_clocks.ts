// `systemClock` changes its timeline, and so does any clock that a user makes from it. A timer must
// stay on one, so a wheel holds such a clock to the timeline on which the timer was set.

import type { Alarm, Clock, ResumableAlarm } from "../../clock.ts";
import { activeClock, installClock, type Timeline } from "./seam.ts";

let systemAlarmsMade = 0;

/** The alarm of `systemClock`. It moves to the timeline in force each time it is set. */
export function followingAlarm(ring: () => boolean): ResumableAlarm {
  let clock = activeClock();
  let alarm: ResumableAlarm = clock.createAlarm(ring);
  systemAlarmsMade++;
  return forwarding(() => alarm, (time, keepAlive) => {
    if (clock !== activeClock()) {
      alarm.clear();
      clock = activeClock();
      alarm = clock.createAlarm(ring);
    }
    alarm.set(time, keepAlive);
  });
}

/** The two readings of a clock. */
export type Readings = Pick<Clock, "now" | "wallNow">;

/** A clock and one alarm of it, which stay on one timeline. */
export interface Connection {
  /** Unset if the clock owes nothing to `systemClock`, and so has a timeline of its own. */
  timeline?: Timeline;
  clock: Readings;
  alarm: ResumableAlarm;
}

/** Connects to `clock` on the timeline in force. Without a clock, it is that timeline's own. */
export function connect(clock: Clock | undefined, ring: () => boolean): Connection {
  const timeline = activeClock();
  if (clock === undefined) return { timeline, clock: timeline, alarm: timeline.createAlarm(ring) };

  function held<T>(call: () => T): T {
    if (activeClock() === timeline) return call();
    const replaced = installClock(timeline);
    try {
      return call();
    } finally {
      installClock(replaced);
    }
  }
  // The clock may be a copy, an heir or a wrapper of `systemClock`. Only its alarm shows that.
  const before = systemAlarmsMade;
  const alarm: ResumableAlarm = held(() => clock.createAlarm(ring));
  if (systemAlarmsMade === before) return { clock, alarm };
  return {
    timeline,
    clock: { now: () => held(() => clock.now()), wallNow: () => held(() => clock.wallNow()) },
    alarm: forwarding(() => alarm, (time, keepAlive) => held(() => alarm.set(time, keepAlive))),
  };
}

/** An alarm that has its own `set`, and leaves the rest to another. */
function forwarding(target: () => ResumableAlarm, set: Alarm["set"]): ResumableAlarm {
  return {
    set,
    clear: () => target().clear(),
    resume: () => target().resume?.(),
    overdue: () => target().overdue?.(),
    dueSince: () => target().dueSince?.(),
  };
}
