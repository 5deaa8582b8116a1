// Six races of different kinds. `races_test.ts` finds each with `explore`.

import type { FakeClock } from "@tickwheel/tickwheel/testing";
import * as checkThenAct from "./check_then_act.ts";
import * as doubleCharge from "./double_charge.ts";
import * as expiredLock from "./expired_lock.ts";
import * as sameInstant from "./same_instant.ts";
import type { Scenario } from "./scenario.ts";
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

/** A scenario as a test for `explore`. */
export function onClock(scenario: Scenario): (clock: FakeClock) => Promise<void> {
  return async (clock) => {
    using _ = clock.install({ fake: ["timers"] });
    await clock.run(() => scenario((promise, label) => clock.vary(promise, label)));
  };
}
