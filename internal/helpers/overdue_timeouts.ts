// After a stall, a timeout may be overdue together with the timer that would have finished its work.
// That work shows as finished only once its microtasks have run. So the timeout is held back: the
// wheel ends its batch before it, and goes on when earlier timers and their microtasks have run.
//
// No part of the core, which only asks the function that a marked callback carries.

import type { Alarm, ResumableAlarm } from "../../clock.ts";

/** An alarm of real time whose time had passed when its host timer was started. */
export interface OverdueAlarm {
  readonly time: number;
  /** Rings now. Returns whether a timeout cut its last ring short, and not the limit of a batch. */
  goOn(): boolean;
}

/** The host runs its timers in order of time, but cannot do so for those that were started too late. */
export interface Backlog {
  readonly alarms: Set<OverdueAlarm>;
  createAlarm(ring: () => boolean): Alarm;
  onEmpty?: () => void;
}

/** How many held timeouts may go on within one turn of the event loop. */
const MAX_PER_TURN = 256;

/** Alarms that each let the first wheel of the backlog go on. */
const resumers = new Set<Alarm>();
let resumersPerTurn = 1;

/**
 * Returns whether the timeout that is due at `time` must wait, and if so sees that it goes on.
 *
 * @param since The earliest time that the wake-up serves. Later timers may have had no turn.
 * @param backlog Given if the wheel runs on real time.
 */
export function holdsBack(
  time: number,
  since: number,
  alarm: ResumableAlarm,
  backlog: Backlog | undefined,
): boolean {
  const mustWait = time > since || (backlog !== undefined && firstTimeOf(backlog) < time);
  if (!mustWait) return false;
  alarm.resume?.();
  if (backlog && resumers.size === 0) startResumers(backlog);
  return true;
}

function firstOf({ alarms }: Backlog): OverdueAlarm | undefined {
  let first: OverdueAlarm | undefined;
  for (const alarm of alarms) {
    if (first === undefined || alarm.time < first.time) first = alarm;
  }
  return first;
}

function firstTimeOf(backlog: Backlog): number {
  return firstOf(backlog)?.time ?? Infinity;
}

/**
 * A host timer takes a millisecond, but any number of them share it, with microtasks between. Each
 * round has twice as many as the last, so a long backlog costs little and a short one wastes little.
 */
function startResumers(backlog: Backlog): void {
  while (resumers.size < resumersPerTurn) {
    const resumer: Alarm = backlog.createAlarm(() => {
      resumers.delete(resumer);
      if (!firstOf(backlog)?.goOn()) stopResumers();
      return false;
    });
    resumer.set(-Infinity, true);
    resumers.add(resumer);
  }
  resumersPerTurn = Math.min(2 * resumersPerTurn, MAX_PER_TURN);
  backlog.onEmpty = stopResumers; // or a test's sanitizer would report them
}

function stopResumers(): void {
  for (const resumer of resumers) resumer.clear();
  resumers.clear();
  resumersPerTurn = 1;
}
