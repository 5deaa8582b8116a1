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

Deno.test("shrink brings the failure down to one fault, which replays it alone", async () => {
  const test = holdsItsLease(workCountingSteps);
  const { message } = await explore(test, { maxLateMs: 300, shrink: true }).catch((error) => error);
  assert.match(message, /1 fault: the alarm for \d+ rang 100 ms late/);

  const faults = [{
    ring: Number(message.match(/ring: (\d+)/)[1]),
    kind: "late" as const,
    ms: 100,
  }];
  await assert.rejects(explore(test, { runs: 1, faults }), /wrote at \d+, expired at \d+/);
});

Deno.test("the fix passes, under worse faults too", async () => {
  for (const maxLateMs of [50, 300]) await explore(holdsItsLease(workWatchingClock), { maxLateMs });
});
