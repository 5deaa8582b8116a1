// These need real time, since they are about the host: its timers, its event loop and its exit.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { alarmsSettled, HOUR, noop, realSleep } from "../support/setup.ts";

const moduleWheel = new Wheel();
const sanitized = { sanitizeOps: true, sanitizeResources: true };

Deno.test("a timer set and stopped on a module-level wheel leaks nothing", sanitized, () => {
  assert.equal(moduleWheel.after(HOUR, noop).stop(), true);
});

Deno.test("a timer stopped in a later turn leaks nothing", sanitized, async () => {
  const timer = moduleWheel.after(HOUR, noop);
  await realSleep(1);
  assert.equal(timer.stop(), true);
});

Deno.test("timers fire in order of deadline and never early", sanitized, async () => {
  const wheel = new Wheel({ tickMs: 0.1 }), fired = [];
  const firings = Array.from({ length: 200 }, (_, i) =>
    new Promise((resolve) => {
      const ms = (i * 7.3) % 30, earliest = performance.now() + ms;
      wheel.after(ms, (timer) => {
        fired.push(timer.deadline);
        resolve(performance.now() >= earliest);
      });
    }));
  assert.ok((await Promise.all(firings)).every(Boolean));
  assert.deepEqual(fired, fired.toSorted((a, b) => a - b));
});

Deno.test("at() does not fire before Date.now() reaches its date", async () => {
  const date = new Date(Date.now() + 15);
  assert.ok(await new Promise((done) => new Wheel().at(date, () => done(Date.now()))) >= +date);
  assert.ok(Math.abs(systemClock.wallNow() - Date.now()) < HOUR);
});

Deno.test("a timer is brought forward, or put off, after its host timer has started", async () => {
  for (const [first, second] of [[HOUR, 5], [10, 40]]) {
    const wheel = new Wheel(), { promise, resolve } = Promise.withResolvers();
    const timer = wheel.after(first, () => resolve(systemClock.now()));
    await alarmsSettled();
    timer.reset(second);
    assert.ok(await promise >= timer.deadline);
    assert.equal(wheel.stats().wakeups, 1);
  }
});

Deno.test("an alarm of systemClock rings once for its last setting, and not once cleared", async () => {
  const rings = [];
  const [kept, cleared] = ["kept", "cleared"].map((name) =>
    systemClock.createAlarm(() => rings.push(name))
  );
  for (const alarm of [kept, kept, cleared]) alarm.set(0, true);
  cleared.clear();
  assert.deepEqual(rings, []);
  await alarmsSettled();
  await realSleep(20);
  assert.deepEqual(rings, ["kept"]);
});

/** The delays of the host timers that `use` brings about. */
async function hostTimersOf(use) {
  const real = globalThis.setTimeout, delays = [];
  globalThis.setTimeout = (callback, ms) => (delays.push(ms), real(callback, ms));
  try {
    using wheel = new Wheel();
    await use(wheel);
    await alarmsSettled();
  } finally {
    globalThis.setTimeout = real;
  }
  return delays;
}

Deno.test("many changes in one turn start one host timer, and later ones keep it", async () => {
  const delays = await hostTimersOf(async (wheel) => {
    const timer = wheel.after(2 ** 40, noop);
    for (let i = 0; i < 1000; i++) timer.reset(2 ** 40 - i);
    await alarmsSettled();
    timer.reset(2 ** 41);
  });
  assert.deepEqual(delays, [2 ** 31 - 1]);
});

Deno.test("a timer that is stopped within a few microtasks never reaches the host", async () => {
  const delays = await hostTimersOf(async (wheel) => {
    using _timer = wheel.after(HOUR, noop);
    for (let hop = 0; hop < 5; hop++) await null;
  });
  assert.deepEqual(delays, []);
});

Deno.test("the event loop gets a turn between full batches", async () => {
  const wheel = new Wheel({ maxBatch: 2, tickMs: 20 }), log = [];
  await new Promise((done) => {
    wheel.after(0, () => log.push(0) && setTimeout(() => log.push("host")));
    for (let i = 1; i < 10; i++) wheel.after(0, () => log.push(i));
    wheel.after(0, done);
  });
  assert.ok(log.indexOf("host") > 0 && log.at(-1) === 9, String(log));
});

Deno.test("slow intervals leave turns for host timers and I/O", async () => {
  using wheel = new Wheel();
  const block = () => {
    for (const end = performance.now() + 10; performance.now() < end;);
  };
  wheel.every(5, block);
  wheel.every(5, block, { missed: "burst" });
  while (wheel.stats().fired < 4) await realSleep(5);
  assert.equal((await Deno.stat(new URL(import.meta.url))).isFile, true);
});

Deno.test("a callback sees the async context of no caller", async () => {
  const storage = new AsyncLocalStorage();
  const wheel = storage.run("maker", () => new Wheel());
  const storeAfter = (store, ms) =>
    storage.run(
      store,
      () => new Promise((done) => wheel.after(ms, () => done(storage.getStore()))),
    );
  for (let round = 0; round < 2; round++) {
    const stores = await Promise.all([storeAfter("A", 2), storeAfter("B", 8)]);
    assert.deepEqual(stores, [undefined, undefined]);
  }
});
