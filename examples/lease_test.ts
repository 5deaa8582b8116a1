import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { TTL_MS, workCountingSteps, workWatchingClock } from "./lease.ts";

const holdsItsLease = (work: typeof workCountingSteps) => (clock: FakeClock) => {
  let expiry = 0;
  const lease = {
    renew: () => expiry = clock.now() + TTL_MS,
    write: () => assert.ok(clock.now() < expiry, `wrote at ${clock.now()}, expired at ${expiry}`),
  };
  return clock.run(() => work(lease, new Wheel({ clock }), 30));
};

Deno.test("the bug passes on a perfect clock", () =>
  holdsItsLease(workCountingSteps)(new FakeClock()));

Deno.test("explore finds the bug, and its seed replays it", async () => {
  const test = holdsItsLease(workCountingSteps), maxLateMs = 50;
  const { message, cause } = await explore(test, { maxLateMs }).catch((error) => error);
  assert.match(cause.message, /wrote at \d+, expired at \d+/);

  const seed = Number(message.match(/seed: (\d+)/)[1]);
  const replayed = await explore(test, { seed, runs: 1, maxLateMs }).catch((error) => error);
  assert.equal(replayed.cause.message, cause.message);
});

Deno.test("the fix passes, under worse faults too", async () => {
  for (const maxLateMs of [50, 300]) await explore(holdsItsLease(workWatchingClock), { maxLateMs });
});
