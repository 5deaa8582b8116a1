// What the kit tells of a test that is stuck or has failed.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { never, noop } from "../support/setup.ts";

Deno.test("pending lists installed timers and alarms, soonest first, with where each was set", () => {
  const clock = new FakeClock();
  using _ = clock.install();
  const poll = () => setInterval(noop, 30), retry = () => setTimeout(noop, 10);
  const limit = () => AbortSignal.timeout(40), wait = () => delay(20, { wheel: new Wheel() });
  for (const start of [poll, retry, limit, wait]) start();
  clearTimeout(setTimeout(noop, 5));
  const brief = (
    { time, kind, stack },
  ) => [time, kind, stack.match(/^ +at (\w+) .*diagnosis_test/)?.[1]];
  assert.deepEqual(clock.pending().map(brief), [
    [10, "setTimeout", "retry"],
    [20, "alarm", "wait"],
    [30, "setInterval", "poll"],
    [40, "AbortSignal.timeout", "limit"],
  ]);
  clock.advance(45);
  assert.deepEqual(clock.pending().map(({ time }) => time), [60]);
});

Deno.test("with stacks: false timers keep no stack, and errors say how to get one", async () => {
  const clock = new FakeClock({ stacks: false });
  using _ = clock.install();
  setTimeout(noop, 10);
  AbortSignal.timeout(20);
  new Wheel().after(30, noop);
  assert.deepEqual(clock.pending(), [
    { time: 10, kind: "setTimeout", stack: "" },
    { time: 20, kind: "AbortSignal.timeout", stack: "" },
    { time: 30, kind: "alarm", stack: "" },
  ]);
  await assert.rejects(clock.run(never), /a wheel, whose line needs a clock with stacks: true/);
  assert.throws(() => new FakeClock({ stacks: "no" }), /TypeError: stacks/);
});

Deno.test("a deadlock and an endless chain name the timers behind them", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  await assert.rejects(clock.run(never), /No timer has fired.*clock\.hold\(\)/);
  const backOff = (done) => setTimeout(done, 10), poll = () => setInterval(noop, 10);
  await assert.rejects(
    clock.run(() => new Promise(backOff).then(never)),
    /at time 10, was setTimeout at backOff .*diagnosis_test\.ts:\d+.*clock\.hold\(\)/,
  );
  poll();
  await assert.rejects(
    clock.runAllAsync(),
    /\(setInterval at poll \S*diagnosis_test\.ts:\d+:\d+\)\) after/,
  );
});

Deno.test("random gives the same numbers on each new clock, and under explore those of the seed", async () => {
  const draw = (clock) => Array.from({ length: 1000 }, () => clock.random());
  const numbers = draw(new FakeClock()), firsts = [];
  assert.deepEqual(numbers, draw(new FakeClock()));
  assert.equal(new Set(numbers.map((number) => Math.floor(number * 10))).size, 10);
  for (const seed of [7, 8]) {
    await explore((clock) => firsts.push(clock.random()), { seed, runs: 2 });
  }
  assert.deepEqual(firsts, [
    0.7094988480675966,
    0.04818693362176418,
    0.04818693362176418,
    0.09817431354895234,
  ]); // users keep seeds, so these must never change
});

/** Thirty steps of 100 ms, of which `check` gets how late each was. */
const steps = (check) => (clock) => {
  const lateness = [];
  new Wheel({ clock }).every(100, () => lateness.push(clock.now() % 100), { count: 30 });
  clock.runAll();
  check(lateness);
};

async function shrunk(test) {
  const error = await explore(test, { shrink: true, maxLateMs: 90 }).then(
    assert.fail,
    (error) => error,
  );
  const replay = JSON.parse(error.message.match(/with (\{.*\})/)[1].replace(/(\w+):/g, '"$1":'));
  const replayed = await explore(test, replay).then(assert.fail, (error) => error);
  assert.equal(replayed.cause.message, error.cause.message);
  return error.message.match(/\d+ faults?: [^.]*/)[0];
}

Deno.test("shrink leaves only the faults that are needed, at their least, and they replay", async () => {
  const oneLate = steps((lateness) => assert.ok(lateness[24] <= 60, `${lateness}`));
  assert.equal(await shrunk(oneLate), "1 fault: the alarm for 2500 rang 61 ms late");
  const twoLate = steps((lateness) =>
    assert.ok(lateness[3] < 5 || lateness[20] < 9, `${lateness}`)
  );
  assert.equal(
    await shrunk(twoLate),
    "2 faults: the alarm for 400 rang 5 ms late; the alarm for 2100 rang 9 ms late",
  );
  const unlucky = (clock) => steps(() => assert.ok(clock.random() < 0.9, "unlucky"))(clock);
  assert.equal(
    await shrunk(unlucky),
    "0 faults: the numbers that random() gives under this seed matter",
  );
  const doomed = (clock) => steps(() => assert.ok(clock.random() > 1, "doomed"))(clock);
  assert.equal(await shrunk(doomed), "0 faults: it fails on a perfect clock too");
});

Deno.test("each kind of fault can be listed, and is told in words", async () => {
  const faults = ["double", "stall", "early"].map((kind, ring) => ({ ring, kind, ms: 7 }));
  await assert.rejects(explore(steps(assert.fail), { faults }), (error) =>
    error.message.includes(
      "3 faults: the alarm for 100 rang twice; the clock stalled for 7 ms after the alarm for 200; " +
        "the alarm for 300 rang 7 ms early",
    ));
  for (const options of [{ shrink: 1 }, { faults: 1 }, { faults: [{ ring: 0, kind: "odd" }] }]) {
    await assert.rejects(explore(noop, options), new RegExp(`Error: ${Object.keys(options)}`));
  }
});
