import assert from "node:assert/strict";
import { delay } from "@tickwheel/tickwheel/async";
import { FakeClock, simulate } from "@tickwheel/tickwheel/testing";
import { asTest, hostSleep, RACES } from "./mod.ts";

const SLEEPS = {
  "setTimeout": hostSleep,
  "setTimeout, 20 times as long": (ms: number) => hostSleep(20 * ms),
  "delay": (ms: number) => delay(ms),
  "delay, 20 times as long": (ms: number) => delay(20 * ms),
};

for (const [name, { racy, mended }] of Object.entries(RACES)) {
  for (const [way, sleep] of Object.entries(SLEEPS)) {
    Deno.test(`${name}, with ${way}: a perfect clock hides it, and 30 runs find it`, async () => {
      const test = asTest(racy, sleep);
      const clock = new FakeClock();
      {
        using _ = clock.install();
        await clock.run(() => test(clock));
      }
      await assert.rejects(simulate(test, { runs: 30 }), (error: Error) => {
        assert.match(error.message, / 1 fault: /);
        return error.cause instanceof assert.AssertionError;
      });
    });
  }

  Deno.test(`${name}: the mended twin passes 1,000 runs`, async () => {
    const sleeps = Object.values(SLEEPS);
    for (const [seed, sleep] of sleeps.entries()) {
      await simulate(asTest(mended, sleep), { seed, runs: 1000 / sleeps.length });
    }
  });
}
