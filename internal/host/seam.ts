// Decides what `systemClock` stands for: the host, an installed `FakeClock`, or another library's
// fake timers. Each of those is a timeline, and a timer stays on the one on which it was set.

import type { Clock, Overdue } from "../../clock.ts";
import { globalHost, type Host } from "./host.ts";
import { HostAlarm } from "./host_alarm.ts";
import { IS_WORKERD } from "./no_context.ts";
import { clockOnFakes } from "./other_fakes.ts";

/** A clock that `systemClock` may stand for. */
export interface Timeline extends Clock {
  /** Under other fakes each timer has a timeline of its own. This is what those have in common. */
  readonly fakes?: unknown;
}

/** A fake `Date` makes real dates, so this is the real one even if fakes came before this module. */
const RealDate = new Date().constructor;

/**
 * While the global `Date` is `seam.date`, the host is in force. Every library that fakes timers
 * fakes `Date` too, and looking at that costs next to nothing.
 */
const seam: { date: unknown } = { date: RealDate };

let installed: Clock | undefined;
/** The globals when they were last seen to keep real time. */
let real = globalHost();

/** The host's real time functions, whatever has replaced them. */
export function realHost(): Host {
  if (Date === seam.date) real = globalHost();
  return real;
}

/** Real time. A faked `Date` on its own is obeyed as the wall clock. */
export const hostClock: Clock = {
  now: () => Date === seam.date ? performance.now() : real.now(),
  wallNow: () => !installed && activeClock() === hostClock ? Date.now() : real.wallNow(),
  createAlarm: (ring) => new HostAlarm(realHost, hostClock.now, ring, overdue),
};

/** Unset on workerd, where one request may not ring another's alarm. */
const overdue: Overdue | undefined = IS_WORKERD ? undefined : { alarms: new Map(), hostTime: 0 };

/** Whether timers that are set now go on `timeline`. One that is unset is always in force. */
export function isInForce(timeline: Timeline | undefined): boolean {
  return timeline === undefined || timeline === activeClock();
}

/** The timeline in force. This is the one test for fake time on the hot path. */
export function activeClock(): Timeline {
  return Date === seam.date ? hostClock : installed ?? clockUnderFakeDate();
}

function clockUnderFakeDate(): Timeline {
  const host = globalHost();
  // Sinon marks its functions, which tells them if they came before this module.
  const hasRealTimers = host.setTimeout === real.setTimeout && !("clock" in host.setTimeout);
  return hasRealTimers ? hostClock : clockOnFakes(host, real);
}

/** Puts `clock` in force, or with `undefined` lets the globals decide. Returns what it replaced. */
export function installClock(clock: Clock | undefined): Clock | undefined {
  const replaced = installed;
  installed = clock;
  seam.date = clock ?? RealDate;
  return replaced;
}
