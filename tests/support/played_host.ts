import { HostAlarm } from "../../internal/host/host_alarm.ts";

/**
 * A host that the test plays itself. `calls` records what was asked of it, and `timers` holds those
 * that are running, in the order in which they were started.
 */
export function playedHost(now = 0) {
  const calls = [], timers = new Set();
  const host = {
    now: () => played.now,
    setTimeout(wake, ms) {
      const timer = { wake, ref: () => calls.push("ref"), unref: () => calls.push("unref") };
      calls.push(`set ${ms}`);
      timers.add(timer);
      return timer;
    },
    clearTimeout(timer) {
      calls.push("clear");
      timers.delete(timer);
    },
  };
  const createAlarm = (ring) => new HostAlarm(() => host, host.now, ring, overdue);
  const overdue = { alarms: new Map(), hostTime: 0 };
  const run = (timer = [...timers][0]) => timers.delete(timer) && timer.wake();
  const played = { now, calls, timers, createAlarm, overdue, run };
  return played;
}
