// After a stall, a timeout may be overdue together with the timer that would have finished its work.
// That work shows as finished only once its microtasks have run. So the timeout is held back: the
// wheel ends its batch before it, and goes on when earlier timers and their microtasks have run.
//
// No part of the core, which only asks the function that a marked callback carries.

import type { Alarm, Clock, ResumableAlarm } from "../../clock.ts";

/** When a wheel next has work, and the way to hear that this has changed. */
interface Setting {
  readonly time: number;
  onChange?: () => void;
}

/** The wake-up in which a timeout has come due. */
export interface Wakeup {
  /** The earliest time that it serves. Timers between then and the timeout may have had no turn. */
  readonly since: number;
  readonly now: number;
  readonly alarm: ResumableAlarm;
  readonly setting: Setting;
  /** Real time, if the wheel runs on that and may share host timers with other wheels. */
  readonly host: Clock | undefined;
  /** Goes on with the batch. */
  readonly ring: () => boolean;
}

/** How many held timeouts may go on within one turn of the event loop. */
const MAX_PER_TURN = 256;

/** The wheels on real time that have held a timeout back, and still have overdue timers. */
const held = new Map<Setting, Wakeup["ring"]>();
/** Alarms that each let the first of those wheels go on. */
const resumers = new Set<Alarm>();
let resumersPerTurn = 1;

/** Returns whether the timeout that is due at `time` must wait, and if so sees that it goes on. */
export function holdsBack(time: number, wakeup: Wakeup): boolean {
  const { since, now, alarm, setting, host, ring } = wakeup;
  held.delete(setting);
  const mustWait = time > since || (host !== undefined && (firstHeld()?.time ?? time) < time);
  if (!mustWait) return false;
  alarm.resume?.();
  if (host === undefined) return true;
  held.set(setting, ring);
  setting.onChange = () => releaseIfCaughtUp(setting, now);
  if (resumers.size === 0) startResumers(host);
  return true;
}

function firstHeld(): Setting | undefined {
  let first: Setting | undefined;
  for (const setting of held.keys()) {
    if (first === undefined || setting.time < first.time) first = setting;
  }
  return first;
}

/** Resumers that are left over are cleared, or a test's sanitizer would report them. */
function releaseIfCaughtUp(setting: Setting, now: number): void {
  if (setting.time <= now) return;
  setting.onChange = undefined;
  held.delete(setting);
  if (held.size > 0) return;
  for (const resumer of resumers) resumer.clear();
  resumers.clear();
  resumersPerTurn = 1;
}

/**
 * A host timer takes a millisecond, but any number of them share it, with microtasks between. Each
 * round has twice as many as the last, so a long backlog costs little and a short one wastes little.
 */
function startResumers(host: Clock): void {
  while (resumers.size < resumersPerTurn) {
    const resumer: Alarm = host.createAlarm(() => resumeFirst(resumer, host));
    resumer.set(-Infinity, true);
    resumers.add(resumer);
  }
  resumersPerTurn = Math.min(2 * resumersPerTurn, MAX_PER_TURN);
}

function resumeFirst(resumer: Alarm, host: Clock): boolean {
  resumers.delete(resumer);
  const first = firstHeld();
  if (first === undefined) return false;
  const ring = held.get(first)!;
  held.delete(first);
  try {
    return ring();
  } finally {
    if (held.size > 0 && resumers.size === 0) startResumers(host);
  }
}
