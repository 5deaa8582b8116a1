// Before the fake time moves, all that the last ring has set going must have run: its microtasks, and
// immediates too. React, for one, schedules its work with a `setImmediate` that it saved as it loaded.

import { builtin } from "../../internal/helpers/builtins.ts";
import {
  immediatesAreTimers,
  immediatesMayBeMocked,
  immediatesRunTogether,
} from "./deno_versions.ts";
import { immediatesAreLinked, nextQuietTurn, releaseBatch } from "./immediate_queue.ts";
import { realImmediate, realTimersModule } from "./real.ts";

/** How long a chain of immediates is waited for, where it cannot be seen whether any are waiting. */
const BLIND_IMMEDIATES = 4;

/** Taken now, before a test can replace it with a stub. */
const { MessageChannel } = globalThis;

/** Waits for turns of the event loop that involve no timer. */
export interface Turns {
  next(): Promise<unknown>;
  close(): void;
}

export function openTurns(): Turns {
  if (!realTimersModule || immediatesAreTimers()) {
    return typeof MessageChannel === "function" ? messageTurns() : blindTurns(0);
  }
  if (immediatesRunTogether()) return blindTurns(BLIND_IMMEDIATES);
  if (immediatesAreLinked()) return { next: nextQuietTurn, close: releaseBatch };
  return immediatesAreMocked() ? messageTurns() : blindTurns(BLIND_IMMEDIATES);
}

/** A mocked immediate would never come. The process does not count it among its resources. */
function immediatesAreMocked(): boolean {
  if (!immediatesMayBeMocked()) return false;
  const cancel = realImmediate(() => {});
  const resources = builtin<{ getActiveResourcesInfo(): string[] }>("process")!
    .getActiveResourcesInfo();
  cancel();
  return !resources.includes("Immediate");
}

/** One trip round the loop drains the microtasks, and each further one runs a link of a chain. */
function blindTurns(chainLength: number): Turns {
  return {
    async next(): Promise<void> {
      for (let trip = 0; trip <= chainLength; trip++) await new Promise<void>(realImmediate);
    },
    close(): void {},
  };
}

export function messageTurns(): Turns {
  const { port1, port2 } = new MessageChannel();
  return {
    next: () =>
      new Promise((resolve) => {
        port1.onmessage = resolve;
        port2.postMessage(0);
      }),
    close(): void {
      port1.close();
      port2.close();
    },
  };
}
