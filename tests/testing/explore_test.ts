import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { Wheel } from "@tickwheel/tickwheel";
import { assertWheelValid, explore } from "@tickwheel/tickwheel/testing";
import { manyTraces, traces } from "../support/replayed.ts";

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

// Users keep printed seeds in their tests. These are the traces that the first release gave.
const RELEASED_TRACES = [
  "every267 delay460 every500 host600 every750 every1000 signal1200 idle1900 at40055 far70095",
  "every250 every516 delay516 host600 every750 every1031 signal1207 idle1931 at40000 far70000",
  "every297 delay450 every500 host600 every750 every1000 signal1255 idle1900 at40000 far70000",
  "every250 every519 delay519 host600 every762 every1000 signal1200 idle1900 at40023 far70000",
  "every250 delay450 every500 host696 every750 every1000 signal1269 idle1900 at40000 far70000",
  "every250 delay450 every500 host693 every750 every1000 signal1200 idle1900 at40000 far70000",
];

Deno.test("a released seed replays the same faults", async () => {
  assert.deepEqual(await traces(), RELEASED_TRACES);
});

Deno.test("300 programs see what they saw in each release, under the same seeds", async () => {
  // The SHA-256 of the lines that `manyTraces` gives in e0e0fc9, and in ad3fa9e too.
  const released = "afc94dc26fecb7d15e3c20914e9ad34a0a8fee81211e141b0b99dcfe0a7c7cf5";
  const lines = `${(await manyTraces()).join("\n")}\n`;
  assert.equal(createHash("sha256").update(lines).digest("hex"), released);
});

Deno.test("calls of random() do not change a seed's faults", async () => {
  assert.deepEqual(await traces((clock) => clock.random()), RELEASED_TRACES);
});
