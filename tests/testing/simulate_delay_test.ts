// Our own `delay` under `simulate`.

import assert from "node:assert/strict";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { FakeClock, simulate } from "@tickwheel/tickwheel/testing";
import { asDependency, errorOf, orderOf, outcomes, timeOf } from "./search_support.ts";

const WHEELS = {
  "the shared wheel": () => undefined,
  "a wheel on systemClock": () => new Wheel(),
  "a wheel on the run's clock": (clock) => new Wheel({ clock }),
  "a wheel on a copy of systemClock": () => new Wheel({ clock: { ...systemClock } }),
  "a coarse wheel": () => new Wheel({ coarse: true, tickMs: 5 }),
};

for (const [name, makeWheel] of Object.entries(WHEELS)) {
  Deno.test(`on ${name}, a delay may pass one of up to ten times as long`, async () => {
    const beside = (longer) => (clock) => {
      const wheel = makeWheel(clock);
      return orderOf(delay(20, { wheel }), delay(longer, { wheel }));
    };
    assert.deepEqual(await outcomes(beside(180), { runs: 30 }), ["ab", "ba"]);
    assert.deepEqual(await outcomes(beside(210), { runs: 30 }), ["ab"]);
  });
}

Deno.test("a slow delay is late by no more than it asked for", async () => {
  const times = await outcomes(timeOf(() => delay(10)), { runs: 300 });
  assert.deepEqual([times[0], times.at(-1)], [10, 110]);
});

Deno.test("a slow delay stays within its wheel's maxDelayMs", async () => {
  const test = timeOf(() => delay(10, { wheel: new Wheel({ maxDelayMs: 15 }) }));
  assert.equal((await outcomes(test, { runs: 300 })).at(-1), 25);
});

Deno.test("an abort and a shutdown end a slow delay as they end any", async () => {
  const ends = {
    AbortError: (controller) => controller.abort(),
    WheelClosedError: (_, wheel) => wheel.shutdown(),
  };
  for (const [error, end] of Object.entries(ends)) {
    const results = await outcomes(() => {
      const wheel = new Wheel(), controller = new AbortController();
      const wait = (ms) =>
        delay(ms, { wheel, signal: controller.signal }).then(() => "done", ({ name }) => name);
      wheel.after(50, () => end(controller, wheel));
      return Promise.all([wait(10), wait(Infinity)]).then((both) =>
        wait(1).then((last) => [...both, last].join())
      );
    });
    assert.deepEqual(results, [`${error},${error},${error}`, `done,${error},${error}`]);
  }
});

Deno.test("a delay on another clock is left alone, and so is one after the search", async () => {
  const other = new FakeClock(), wheel = new Wheel({ clock: other });
  const dueIn = () => (delay(10, { wheel }), wheel.timers().at(-1).deadline);
  assert.deepEqual(await outcomes(() => delay(1).then(dueIn)), [10]);
  assert.equal(dueIn(), 10);
});

Deno.test("a delay that a dependency asks for keeps its order", async () => {
  const call = await asDependency("export default (f, ms) => f(ms);");
  assert.deepEqual(await outcomes(() => orderOf(call(delay, 10), call(delay, 11))), ["ab"]);
});

Deno.test("a failure names each delay with the user's line", async () => {
  const load = () => delay(50), type = () => delay(30);
  const error = await errorOf(simulate(async () => {
    assert.equal(await orderOf(load(), type().then(load)), "ab");
  }));
  const [, events] = error.message.replace(/\.ts:\d+/g, "").split("The order of events:\n");
  assert.match(error.message, /1 fault: delay\(\), due at 50, was delayed by 31 ms\./);
  assert.deepEqual(events.split("\n").map((row) => row.trim().split(/ {2,}| </).slice(0, 3)), [
    ["30 ms", "delay(), set at 0 for 30", "type (simulate_delay_test)"],
    ["80 ms", "delay(), set at 30 for 80", "load (simulate_delay_test)"],
    ["81 ms", "delay(), set at 0 for 50, delayed by 31 ms", "load (simulate_delay_test)"],
  ]);
});
