// Six races of different kinds. `races_test.ts` finds each with `simulate`.

import type { FakeClock } from "@tickwheel/tickwheel/testing";
import * as checkThenAct from "./check_then_act.ts";
import * as doubleCharge from "./double_charge.ts";
import * as expiredLock from "./expired_lock.ts";
import * as sameInstant from "./same_instant.ts";
import type { Scenario, Waits } from "./scenario.ts";
import * as staleCache from "./stale_cache.ts";
import * as staleReply from "./stale_reply.ts";

export const RACES: Record<string, { racy: Scenario; mended: Scenario }> = {
  "a stale reply": staleReply,
  "a retry that charges twice": doubleCharge,
  "a lock that times out": expiredLock,
  "a check, then an act": checkThenAct,
  "two replies at one instant": sameInstant,
  "a stale cache, with no timers": staleCache,
};

export const hostSleep: Waits["sleep"] = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A scenario as a test for `simulate`. */
export function asTest(scenario: Scenario, sleep = hostSleep): (clock: FakeClock) => Promise<void> {
  return (clock) => scenario({ sleep, vary: (promise, label) => clock.vary(promise, label) });
}
