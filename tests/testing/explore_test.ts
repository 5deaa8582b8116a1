import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { assertWheelValid, explore } from "@tickwheel/tickwheel/testing";

/** The times at which an alarm that is set once for 1000 rings. */
function ringsOf(clock) {
  const times = [];
  clock.createAlarm(() => times.push(clock.now())).set(1000, true);
  clock.runAll();
  return times;
}

Deno.test("each kind of fault is injected, and none goes past maxLateMs", async () => {
  const kinds = new Set();
  await explore((clock) => {
    const [time, again] = ringsOf(clock), stalled = clock.now() > time;
    kinds.add(
      again ? "double" : stalled ? "stall" : ["early", "none", "late"][Math.sign(time - 1000) + 1],
    );
    assert.ok(clock.now() <= 1007);
  }, { maxLateMs: 7 });
  assert.deepEqual([...kinds].sort(), ["double", "early", "late", "none", "stall"]);
});

Deno.test("a failure names its seed, and that seed replays it exactly", async () => {
  const traces = [];
  const test = (clock) => {
    traces.push(ringsOf(clock));
    assert.ok(traces.at(-1)[0] < 1050, "too late");
  };
  const error = await explore(test, { seed: 500 }).catch((error) => error);
  const seed = 500 + traces.length - 1, failing = traces.at(-1);
  assert.match(error.message, new RegExp(`\\{ seed: ${seed}, runs: 1, .*\\ntoo late`));
  assert.equal(error.cause.message, "too late");
  await assert.rejects(explore(test, { seed, runs: 1 }), /run 1 of 1/);
  assert.deepEqual(traces.at(-1), failing);
});

Deno.test("under faults, a wheel's and the host's timers fire once, in order and never early", async () => {
  await explore(async (clock) => {
    using _ = clock.install();
    const wheel = new Wheel(), fired = { wheel: [], host: [] };
    const delays = Array.from({ length: 30 }, (_, i) => i * 37 % 10 * 20);
    for (const [i, ms] of delays.entries()) {
      wheel.after(ms, () => fired.wheel.push(clock.now() >= ms && i));
      setTimeout(() => fired.host.push(clock.now() >= ms && i), ms);
    }
    await clock.advanceAsync(180);
    assertWheelValid(wheel);
    const order = [...delays.keys()].sort((a, b) => delays[a] - delays[b]);
    assert.deepEqual(fired, { wheel: order, host: order });
  });
});

Deno.test("bad options are refused by name", async () => {
  await assert.rejects(explore(), /TypeError: test/);
  for (const options of [{ runs: 0 }, { seed: 0.5 }, { maxLateMs: -1 }]) {
    await assert.rejects(
      explore(ringsOf, options),
      new RegExp(`RangeError: ${Object.keys(options)}`),
    );
  }
});
