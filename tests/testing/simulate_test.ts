// What `simulate` does to a run: which waits are slow, by how much, and what else goes wrong.

import assert from "node:assert/strict";
import timers from "node:timers";
import { setTimeout as promisedTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import lodash from "lodash";
import rxjs from "rxjs";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { deadline } from "@tickwheel/tickwheel/async";
import { FakeClock, globalsClock, simulate } from "@tickwheel/tickwheel/testing";
import { never, noop } from "../support/setup.ts";
import { asDependency, errorOf, orderOf, outcomes, sleep, timeOf } from "./search_support.ts";

const after = (wheel) => (ms) => new Promise((resolve) => wheel.after(ms, resolve));

const OWN_WAITS = {
  "setTimeout": sleep,
  "setInterval": (ms) =>
    new Promise((resolve) => {
      const id = setInterval(() => resolve(clearInterval(id)), ms);
    }),
  "AbortSignal.timeout": (ms) =>
    new Promise((resolve) => AbortSignal.timeout(ms).onabort = resolve),
  "node:timers/promises": (ms) => promisedTimeout(ms),
};

for (const [name, wait] of Object.entries(OWN_WAITS)) {
  Deno.test(`the user's ${name} may pass a wait of up to ten times as long, at any scale`, async () => {
    for (const ms of [20, 20_000]) {
      const beside = (longer) => () => orderOf(wait(ms), wait(longer));
      assert.deepEqual(await outcomes(beside(9 * ms), { runs: 30 }), ["ab", "ba"]);
      assert.deepEqual(await outcomes(beside(10 * ms + 1), { runs: 30 }), ["ab"]);
    }
  });
}

const ORDERLY_WAITS = {
  "rxjs": () => (ms) => rxjs.firstValueFrom(rxjs.timer(ms)),
  "lodash": () => (ms) => new Promise((resolve) => lodash.delay(resolve, ms)),
  "several wheels": () => (ms) => after(new Wheel())(ms),
  "wheels on globalsClock": () => (ms) => after(new Wheel({ clock: globalsClock }))(ms),
};

for (const [name, makeWait] of Object.entries(ORDERLY_WAITS)) {
  Deno.test(`the timers of ${name} keep their order`, async () => {
    const test = () => orderOf(...[10, 10, 11].map(makeWait()));
    assert.deepEqual(await outcomes(test), ["abc"]);
  });
}

Deno.test("a dependency's sleeps with node:timers/promises keep their order", async () => {
  const call = await asDependency("export default (f, ms) => f(ms);");
  for (const getWait of [() => promisedTimeout, () => promisify(timers.setTimeout)]) {
    const test = () => orderOf(call(getWait(), 10), call(getWait(), 11));
    assert.deepEqual(await outcomes(test, { runs: 20 }), ["ab"]);
  }
});

Deno.test("a dependency's timer is late by up to its own delay, and so is a wheel's", async () => {
  for (const wait of [ORDERLY_WAITS.rxjs(), after(new Wheel())]) {
    const times = await outcomes(timeOf(() => wait(30)));
    assert.deepEqual([times[0], times.at(-1)], [30, 60]);
  }
});

Deno.test("maxSlowdown bounds a wait, and with 1 it is only late", async () => {
  for (const maxSlowdown of [1, 2.5]) {
    const times = await outcomes(timeOf(() => sleep(100)), { maxSlowdown, runs: 300 });
    assert.deepEqual([times[0], times.at(-1)], [100, 100 * maxSlowdown + 100]);
  }
  assert.deepEqual(await outcomes(() => orderOf(sleep(5), sleep(5)), { maxSlowdown: 1 }), ["ab"]);
});

Deno.test("waits of 0 ms change places too", async () => {
  assert.deepEqual(await outcomes(() => orderOf(sleep(0), sleep(0))), ["ab", "ba"]);
});

Deno.test("work that lateness has held up still beats its deadline", () =>
  simulate(() => deadline(after(new Wheel())(100), 101)));

Deno.test("vary takes its scale from the test's timers", async () => {
  for (const ms of [20, 20_000]) {
    const race = (clock) => orderOf(clock.vary(Promise.resolve()), ORDERLY_WAITS.rxjs()(ms));
    assert.deepEqual(await outcomes(race, { runs: 30 }), ["ab", "ba"]);
  }
  const times = await outcomes(timeOf((clock) => clock.vary(Promise.resolve())));
  assert.deepEqual([times[0], times.at(-1)], [0, 9]);
});

Deno.test("vary sometimes takes only a few microtasks, and a failure says so", async () => {
  const error = await errorOf(simulate(async (clock) => {
    const start = clock.now();
    const order = await orderOf(...["a", "b"].map((id) => clock.vary(Promise.resolve(), id)));
    assert.ok(order === "ab" || clock.now() > start);
  }));
  assert.match(error.message, /1 fault: vary\("a"\), at 0, took 1 more microtask\./);
});

Deno.test('with "early" a host timer may fire a millisecond early, and a wheel never does', async () => {
  const soonest = async (wait, clockFaults) => (await outcomes(timeOf(wait), { clockFaults }))[0];
  assert.equal(await soonest(() => sleep(50), []), 50);
  assert.equal(await soonest(() => sleep(50), ["early"]), 49);
  assert.equal(await soonest(() => ORDERLY_WAITS.rxjs()(50), ["early"]), 49);
  assert.equal(await soonest(() => after(new Wheel())(50), ["early"]), 50);
});

const READINGS = {
  "Date.now()": () => Date.now(),
  "new Date()": () => new Date().getTime(),
  "performance.now()": () => performance.now(),
  "systemClock.now()": () => systemClock.now(),
  "clock.wallNow()": (clock) => clock.wallNow(),
  "a dependency's": () => lodash.now(),
};

for (const [name, read] of Object.entries(READINGS)) {
  Deno.test(`with "creep" up to a second passes between two readings: ${name}`, async () => {
    const gap = (clock) => sleep(1).then(() => -read(clock) + read(clock));
    assert.deepEqual(await outcomes(gap, { runs: 20 }), [0]);
    const gaps = await outcomes(gap, { clockFaults: ["creep"] });
    assert.deepEqual([gaps[0], gaps.at(-1)], [0, 1000]);
  });
}

Deno.test('with "jump" the wall clock steps either way by a minute or so, and no other does', async () => {
  async function step() {
    const [wall, now] = [Date.now(), performance.now()];
    await sleep(10);
    assert.ok(performance.now() - now >= 10 && performance.now() - now <= 110);
    return Date.now() - wall - (performance.now() - now);
  }
  assert.deepEqual(await outcomes(step), [0]);
  const steps = await outcomes(step, { clockFaults: ["jump"] });
  assert.deepEqual([...new Set(steps.map(Math.sign))], [-1, 0, 1]);
  assert.ok(steps.map(Math.abs).every((ms) => ms === 0 || (ms >= 30_000 && ms <= 90_000)));
});

Deno.test("each run has its own numbers, the same each time, and another seed has others", async () => {
  const draw = (clock) => sleep(1).then(() => `${Math.random()} ${clock.random()}`);
  const numbers = await outcomes(draw, { runs: 20 });
  assert.equal(new Set(numbers.flatMap((pair) => pair.split(" "))).size, 40);
  assert.deepEqual(await outcomes(draw, { runs: 20 }), numbers);
  const others = await outcomes(draw, { runs: 20, seed: 2 });
  assert.deepEqual(others.filter((pair) => numbers.includes(pair)), []);
});

Deno.test("a run starts at its date, with performance.now() above 0, and fakes what it is told to", async () => {
  const start = () => (sleep(1), `${new Date().toISOString()} ${performance.now()}`);
  assert.deepEqual(await outcomes(start), ["2025-01-01T00:00:00.000Z 1000"]);
  assert.deepEqual(await outcomes(start, { date: new Date(0) }), ["1970-01-01T00:00:00.000Z 1000"]);
  const RealDate = Date;
  const isReal = () => sleep(1).then(() => Date === RealDate);
  assert.deepEqual(await outcomes(isReal, { fake: ["timers"] }), [true]);
});

Deno.test("real work holds the clock in each run", async () => {
  const work = () => crypto.subtle.digest("SHA-256", new Uint8Array(100_000));
  assert.deepEqual(await outcomes(() => orderOf(work(), sleep(1)), { runs: 10 }), ["ab"]);
});

Deno.test("a test may move the clock itself", async () => {
  const advances = async (clock) => {
    const order = orderOf(sleep(10), sleep(20));
    await clock.runAllAsync();
    return order;
  };
  const runs = (clock) => clock.run(() => orderOf(sleep(10), sleep(20)));
  for (const test of [advances, runs]) assert.deepEqual(await outcomes(test), ["ab", "ba"]);
});

Deno.test("globals and Math.random are put back however a run ends", async () => {
  const globals = () => [Math.random, setTimeout, Date, performance.now, Deno.readFile];
  const before = globals();
  const endings = [
    () => sleep(1),
    () => assert.fail(),
    () => sleep(1).then(assert.fail),
    () => (setTimeout(assert.fail), never()),
    () => (Promise.reject(new Error("lost")), sleep(1)),
    () => (Math.random = noop, assert.fail()),
    (clock) => clock.install(),
    never,
    noop,
  ];
  for (const test of endings) {
    await simulate(test, { runs: 2 }).catch(noop);
    assert.deepEqual(globals(), before);
  }
  await assert.rejects(simulate(noop, { fake: ["dates"] }), RangeError);
  assert.deepEqual(globals(), before);
});

Deno.test("a test with no timer and no vary is told that it tested nothing", async () => {
  await assert.rejects(simulate(() => Promise.resolve()), /simulate tested nothing/);
  const elsewhere = () => new Wheel({ clock: new FakeClock() }).after(1, noop);
  await assert.rejects(simulate(elsewhere), /simulate tested nothing/);
  await simulate((clock) => clock.vary(Promise.resolve()));
  await simulate(() => after(new Wheel())(1));
  await simulate(() => Math.random() < 0.1 && sleep(1));
});

Deno.test("under another install, simulate refuses and leaves that in place", async () => {
  using _ = new FakeClock({ now: 7 }).install();
  await assert.rejects(simulate(noop), /^Error: Cannot install a FakeClock/);
  assert.equal(performance.now(), 7);
});

Deno.test("bad options are refused by name", async () => {
  await assert.rejects(simulate(), /TypeError: test/);
  await assert.rejects(simulate(noop, null), /TypeError: options/);
  const bad = {
    runs: [0, "1"],
    seed: [0.5],
    maxSlowdown: [0.5, Infinity],
    clockFaults: ["jump", ["late"], ["toString"]],
    replay: [1, null],
    fake: ["timers"],
    date: [0, new Date(NaN)],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      const pattern = new RegExp(`^(Type|Range)Error: (each fault in )?${name} must be`);
      await assert.rejects(simulate(noop, { [name]: value }), pattern);
    }
  }
});

Deno.test("a zero delay takes 1 ms, however soon the real work before it ends", async () => {
  const WORKS = [async () => {}, () => crypto.subtle.digest("SHA-256", new Uint8Array(9))];
  for (const work of WORKS) {
    const dueIn = async (clock) => {
      await work();
      const sleeping = sleep(0), [{ time }] = clock.pending();
      return sleeping.then(() => time - 1000);
    };
    assert.deepEqual(await outcomes(dueIn), [1]);
  }
});
