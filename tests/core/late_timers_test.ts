// Timers that are set after a firing shutdown.

import assert from "node:assert/strict";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce } from "@tickwheel/tickwheel/async";
import { alarmsSettled, noop, realSleep, setup } from "../support/setup.ts";

/** A closed wheel on each kind of clock, with the way to wait that is not the wheel's. */
const CLOSED = {
  async "a FakeClock"(test) {
    const { clock, wheel } = setup();
    const sleep = (ms) =>
      new Promise((done) => clock.createAlarm(() => !done()).set(clock.now() + ms, true));
    wheel.shutdown();
    await clock.run(() => test(wheel, sleep));
  },
  async "the real clock"(test) {
    const wheel = new Wheel();
    wheel.shutdown();
    await test(wheel, realSleep);
  },
};

for (const [name, onClosed] of Object.entries(CLOSED)) {
  Deno.test(`on ${name}, unrelated timers all fire though their callbacks overlap`, () =>
    onClosed(async (wheel, sleep) => {
      const works = [];
      for (let i = 0; i < 40; i++) {
        wheel.after(1000, () => works[i] = sleep(20));
        do await sleep(2); while (wheel.size > 0);
      }
      assert.equal((await Promise.all(works)).length, 40);
      assert.equal(wheel.stats().fired, 40);
    }));

  Deno.test(`on ${name}, a timer that is reset from outside fires each time`, () =>
    onClosed(async (wheel, sleep) => {
      const timer = wheel.timer(noop);
      for (let i = 0; i < 30; i++) {
        timer.reset(1000);
        do await sleep(1); while (timer.pending);
      }
      assert.equal(wheel.stats().fired, 30);
    }));

  Deno.test(`on ${name}, a debounced save that is called from outside loses no value`, () =>
    onClosed(async (wheel, sleep) => {
      const saves = [], values = Array.from({ length: 80 }, (_, i) => i);
      const save = debounce((value) => saves[value] = sleep(20).then(() => value), 50, { wheel });
      for (const value of values) {
        save(value);
        await (value < 40 ? sleep(1) : null);
      }
      assert.deepEqual(await Promise.all(saves), values);
    }));

  Deno.test(`on ${name}, a chain through other work is cut, though no callback returns it`, () =>
    onClosed(async (wheel, sleep) => {
      let polls = 0;
      await new Promise((cut) => {
        async function poll() {
          await sleep(1);
          if (++polls === 100 || !wheel.after(60_000, () => void poll()).pending) cut();
        }
        poll();
      });
      assert.equal(polls, 17);
    }));

  Deno.test(`on ${name}, a loop that a late callback starts, and later ones wake, is cut`, () =>
    onClosed(async (wheel) => {
      let tries = 0;
      await new Promise((cut) => {
        wheel.after(1, async () => {
          await null;
          while (++tries < 100) {
            await new Promise((done) => wheel.after(60_000, done).pending || cut());
          }
          cut();
        });
      });
      assert.equal(tries, 16);
    }));

  Deno.test(`on ${name}, a debounced function that calls itself after other work is cut`, () =>
    onClosed(async (wheel, sleep) => {
      const works = [];
      const retry = debounce(() => works.length < 100 && works.push(sleep(1).then(retry)), 50, {
        wheel,
      });
      retry();
      for (const work of works) await work;
      assert.equal(works.length, 16);
    }));
}

Deno.test("chains are cut after 16 timers each, and every bystander fires", () => {
  const actor = fc.record({
    isChain: fc.boolean(),
    startsAt: fc.nat(40),
    times: fc.integer({ min: 1, max: 30 }),
    // How a callback, or a bystander, waits before the next timer: microtasks, or other work.
    hops: fc.nat(80),
    ms: fc.nat(6),
    returnsIt: fc.boolean(),
  });
  return fc.assert(
    fc.asyncProperty(
      fc.array(actor, { minLength: 1, maxLength: 6 }),
      (actors) =>
        CLOSED["a FakeClock"](async (wheel, sleep) => {
          const fired = actors.map(() => 0);
          await Promise.all(
            actors.map(async ({ isChain, startsAt, times, hops, ms, returnsIt }, i) => {
              async function wait() {
                for (let hop = 0; hop <= hops; hop++) await null;
                if (ms > 0) await sleep(ms);
              }
              function link() {
                if (++fired[i] > 100) return;
                const work = wait().then(() => isChain && void wheel.after(10, link));
                return returnsIt ? work : undefined;
              }
              await sleep(startsAt);
              for (let left = isChain ? 1 : times; left > 0; left--) {
                wheel.after(10, link);
                await sleep(1);
              }
            }),
          );
          await sleep(1000);
          assert.deepEqual(fired, actors.map(({ isChain, times }) => isChain ? 16 : times));
        }),
    ),
    { seed: 2026, numRuns: 40 },
  );
});

for (const awaitsIt of [false, true]) {
  Deno.test(`a chain of new timers is cut after 16, if each is ${awaitsIt ? "" : "not "}awaited`, async () => {
    const { clock, wheel } = setup();
    let calls = 0;
    async function link() {
      calls++;
      await null;
      const next = new Promise((done) => wheel.after(10, () => link().then(done)));
      if (awaitsIt) await next;
    }
    wheel.shutdown();
    for (const expected of [16, 32]) {
      wheel.after(10, link);
      await clock.runAllAsync();
      assert.equal(calls, expected);
    }
  });
}

Deno.test("any number of unrelated timers fire, one after another", async () => {
  const { clock, wheel } = setup();
  wheel.after(10, noop);
  wheel.shutdown();
  for (let i = 0; i < 40; i++) {
    wheel.after(10, noop);
    await clock.runAllAsync();
  }
  assert.equal(wheel.stats().fired, 41);
});

Deno.test("a late timer can be reset though it fills the wheel", () => {
  const { wheel } = setup({ maxPending: 1 });
  wheel.shutdown();
  assert.equal(wheel.after(10, noop).reset(), true);
});

const sanitized = { sanitizeOps: true, sanitizeResources: true };

Deno.test("late timers that are reset or stopped leave no host timer", sanitized, async () => {
  const { setTimeout, clearTimeout } = globalThis, running = new Set(), wheel = new Wheel();
  globalThis.setTimeout = (...args) => [...running.add(setTimeout(...args))].at(-1);
  globalThis.clearTimeout = (handle) => (running.delete(handle), clearTimeout(handle));
  try {
    wheel.shutdown();
    const timer = wheel.after(5, noop);
    await alarmsSettled();
    timer.reset();
    await alarmsSettled();
    assert.ok(running.size > 0);
    timer.stop();
    await alarmsSettled();
    assert.equal(running.size, 0);
  } finally {
    Object.assign(globalThis, { setTimeout, clearTimeout });
  }
});
