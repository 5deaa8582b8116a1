// After a stall, a timeout may be overdue together with the timer that would have finished its work.
// That work shows as finished only once its microtasks have run. So the timeout is held back: the
// wheel ends its batch before it, and goes on when earlier timers and their microtasks have run.
//
// No part of the core, which only asks the function that a marked callback carries.

import type { Clock, ResumableAlarm } from "../../clock.ts";

/** The wake-up in which a timeout has come due. */
export interface Wakeup {
  /** The earliest time that it serves. Timers between then and the timeout may have had no turn. */
  readonly since: number;
  readonly alarm: ResumableAlarm;
  /** Real time, if the wheel runs on that and may share host timers with other wheels. */
  readonly host: Clock | undefined;
  /** Goes on with the batch. It is the same function for each wake-up of one alarm. */
  readonly ring: () => boolean;
}

/** How many held timeouts may go on within one turn of the event loop. */
const MAX_PER_TURN = 256;

/** The wheels on real time that have held a timeout back, with the time of that timeout. */
const held = new Map<Wakeup["ring"], number>();
let resumersLeft = 0;
let resumersPerTurn = 1;

/** Returns whether the timeout that is due at `time` must wait, and if so sees that it goes on. */
export function holdsBack(time: number, { since, alarm, host, ring }: Wakeup): boolean {
  held.delete(ring);
  const mustWait = time > since || (host !== undefined && firstHeld()[1] < time);
  if (!mustWait) return false;
  alarm.resume?.();
  if (host === undefined) return true;
  held.set(ring, time);
  if (resumersLeft === 0) startResumers(host);
  return true;
}

function firstHeld(): [ring: Wakeup["ring"] | undefined, time: number] {
  let first: ReturnType<typeof firstHeld> = [undefined, Infinity];
  for (const entry of held) {
    if (entry[1] < first[1]) first = entry;
  }
  return first;
}

/**
 * A host timer takes a millisecond, but any number of them share it, with microtasks between. Each
 * round has twice as many as the last, so a long backlog costs little and a short one wastes little.
 */
function startResumers(host: Clock): void {
  for (; resumersLeft < resumersPerTurn; resumersLeft++) {
    host.createAlarm(() => resumeFirst(host)).set(-Infinity, true);
  }
  resumersPerTurn = Math.min(2 * resumersPerTurn, MAX_PER_TURN);
}

function resumeFirst(host: Clock): boolean {
  const [ring] = firstHeld();
  resumersLeft--;
  if (ring) held.delete(ring);
  try {
    return ring?.() ?? false;
  } finally {
    if (held.size === 0) resumersPerTurn = 1;
    else if (resumersLeft === 0) startResumers(host);
  }
}
