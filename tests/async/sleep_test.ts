import assert from "node:assert/strict";
import { delay, Sleep } from "@tickwheel/tickwheel/async";
import { follow, setup } from "../support/setup.ts";

Deno.test("a reset discards an expiry that nobody waited for", async () => {
  const { clock, wheel } = setup(), sleep = new Sleep(1000, { wheel });
  clock.advance(2000);
  assert.equal(sleep.expired, true);
  assert.deepEqual([sleep.reset(1000), sleep.expired], [false, false]);
  await clock.run(() => sleep.wait());
  assert.equal(clock.now(), 3000);
  await sleep.wait(); // still expired
});

for (const pass of ["advance", "stall"]) {
  Deno.test(`a keepalive that is reset after each ${pass} never beats a sooner event`, async () => {
    const { clock, wheel } = setup(), sleep = new Sleep(2, { wheel });
    await clock.run(async () => {
      for (let round = 0; round < 1000; round++) {
        clock[pass](3);
        sleep.reset();
        const event = delay(1, { wheel }).then(() => "event");
        assert.equal(await Promise.race([sleep.wait(), event]), "event");
      }
    });
  });
}

Deno.test("a waiter follows a reset, even one later in the batch that expired it", async () => {
  const { clock, wheel } = setup(), sleep = new Sleep(10, { wheel });
  const outcome = follow(clock, sleep.wait());
  wheel.after(10, () => sleep.reset());
  await clock.runAllAsync();
  assert.equal(outcome.text, "undefined@20");
});

Deno.test("waiters of a stopped Sleep wait for a reset, and one's abort leaves the rest", async () => {
  const { clock, wheel } = setup(), sleep = new Sleep(undefined, { wheel });
  const controller = new AbortController();
  const outcomes = [{}, {}, { signal: controller.signal }, { signal: AbortSignal.abort("before") }]
    .map((options) => follow(clock, sleep.wait(options)));
  assert.throws(() => sleep.reset(), TypeError);
  sleep.reset(10);
  assert.deepEqual([sleep.stop(), sleep.stop(), wheel.size], [true, false, 0]);
  await clock.advanceAsync(50);
  controller.abort("reason");
  sleep.reset();
  await clock.runAllAsync();
  assert.deepEqual(
    outcomes.map(({ text }) => text),
    ["undefined@60", "undefined@60", "reason@50", "before@0"],
  );
});

Deno.test("a shutdown rejects the waiters of a stopped Sleep too", async () => {
  const { wheel } = setup();
  const sleeps = [undefined, 10].map((ms) => new Sleep(ms, { wheel }));
  const waits = sleeps.map((sleep) => sleep.wait());
  sleeps[1][Symbol.dispose]();
  wheel.shutdown();
  for (const wait of waits) await assert.rejects(wait, /WheelClosedError: The wheel has shut down/);
});

Deno.test("a cancelling shutdown leaves the waiters of a stopped Sleep unsettled", async () => {
  const { clock, wheel } = setup(), sleep = new Sleep(undefined, { wheel });
  const outcome = follow(clock, sleep.wait());
  wheel.shutdown({ pending: "cancel" });
  await clock.runAllAsync();
  assert.equal(outcome.text, "pending");
});

Deno.test("a waiter is not stranded by an expiry, a shutdown and a reset in one batch", async () => {
  const { clock, wheel } = setup(), sleep = new Sleep(10, { wheel }), wait = sleep.wait();
  wheel.after(10, () => wheel.shutdown() && sleep.reset());
  clock.advance(10);
  await assert.rejects(wait, { name: "WheelClosedError" });
});
