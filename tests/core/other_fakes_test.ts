// A wheel on `systemClock` under the fake timers of other libraries, and under look-alikes.

import assert from "node:assert/strict";
import FakeTimers from "@sinonjs/fake-timers";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { deadline, debounce, delay } from "@tickwheel/tickwheel/async";
import { spawnDeno } from "../support/process.ts";
import { HOUR, never, noop } from "../support/setup.ts";

const TIMERS = ["setTimeout", "clearTimeout"], moduleWheel = new Wheel();

function sinon(...toFake) {
  const clock = FakeTimers.install({ now: 5000, toFake });
  return Object.assign(clock, { [Symbol.dispose]: () => clock.uninstall() });
}

/** Timers that carry no mark, and are the same functions each time, with ids that start again. */
const unmarked = (() => {
  let clock;
  const fakes = {
    setTimeout: (...args) => Number(clock.setTimeout(...args)) - clock.firstId,
    clearTimeout: (id) => clock.clearTimeout(id + clock.firstId),
    Date: class extends Date {
      static now = () => clock.now;
    },
  };
  return () => {
    const real = { setTimeout, clearTimeout, Date };
    clock = FakeTimers.createClock(5000);
    clock.firstId = Number(clock.setTimeout(noop));
    Object.assign(globalThis, fakes);
    return Object.assign(clock, { [Symbol.dispose]: () => Object.assign(globalThis, real) });
  };
})();

const LIBRARIES = {
  "sinon": () => sinon(...TIMERS, "Date"),
  "sinon with performance": () => sinon(...TIMERS, "Date", "performance"),
  "unmarked fakes": unmarked,
};

for (const [name, install] of Object.entries(LIBRARIES)) {
  Deno.test(`under ${name}, a synchronous tick fires each kind of timer on time`, () => {
    for (const wheel of [moduleWheel, new Wheel({ coarse: true }), moduleWheel]) {
      using fake = install();
      const log = [], note = (name) => () => log.push(`${name}@${Date.now() - 5000}`);
      wheel.after(HOUR, note("left over")).unref(); // it must not disturb the next installation
      wheel.after(Infinity, noop).unref();
      wheel.after(10, note("stopped")).stop();
      wheel.every(400, note("every"), { count: 2 });
      wheel.at(new Date(5600), note("at"));
      debounce(note("debounce"), 1000)();
      wheel.after(2000, note("after")).reset(1200);
      fake.tick(1200);
      assert.deepEqual(log, ["every@400", "at@600", "every@800", "debounce@1000", "after@1200"]);
      assert.equal(fake.countTimers(), 1);
    }
  });

  Deno.test(`under ${name}, delay and deadline settle on its time`, async () => {
    using fake = install();
    const waits = [delay(1000), deadline(never(), 1000).catch(noop)];
    fake.tick(1000);
    await Promise.all(waits);
    assert.equal(systemClock.wallNow(), 6000);
  });

  // The rest need real time, since they are about staying on it.

  Deno.test(`real timers stay real across ${name}, and a fake one can be stopped later`, async () => {
    const wheel = new Wheel(), began = performance.now();
    const before = new Promise((done) => wheel.at(new Date(Date.now() + 20), done));
    let leftOver;
    {
      using fake = install();
      leftOver = wheel.after(2 * HOUR, noop);
      fake.tick(HOUR);
      assert.equal(wheel.size, 2);
      await before;
    }
    assert.ok(performance.now() >= began + 19);
    using next = install();
    const other = setTimeout(noop, 5);
    assert.deepEqual([leftOver.stop(), next.countTimers() >= 1], [true, true]);
    clearTimeout(other);
  });
}

for (const name of ["sinon", "sinon with performance"]) {
  Deno.test(`under ${name}, reset() drops the pending timers, and later ones fire`, () => {
    using fake = LIBRARIES[name]();
    const wheel = new Wheel(), log = [];
    wheel.after(100, () => log.push("dropped"));
    fake.tick(50);
    fake.reset();
    wheel.after(200, () => log.push(`later@${Date.now() - 5000}`));
    fake.tick(1000);
    assert.deepEqual(log, ["later@200"]);
  });

  Deno.test(`under ${name}, timers of one instant keep their order, whatever their kind`, () => {
    using fake = LIBRARIES[name]();
    const wheel = new Wheel(), log = [];
    wheel.at(new Date(75_000), () => log.push(1));
    fake.tick(20_000);
    wheel.at(new Date(75_000), () => log.push(2));
    wheel.after(50_000, () => log.push(3));
    fake.runAll();
    assert.deepEqual([log, Date.now()], [[1, 2, 3], 75_000]);
  });

  Deno.test(`under ${name}, at() notices within a minute that the date was set forward`, () => {
    using fake = LIBRARIES[name]();
    const timer = new Wheel().at(new Date(HOUR), noop);
    fake.setSystemTime(HOUR);
    fake.tick(60_000);
    assert.deepEqual([timer.pending, fake.countTimers()], [false, 0]);
  });

  Deno.test(`under ${name}, a lingering wheel leaves no fake timer behind`, () => {
    using fake = LIBRARIES[name]();
    const timer = new Wheel({ linger: true }).after(100, noop);
    for (let i = 0; i < 5; i++) timer.reset();
    assert.deepEqual([fake.countTimers(), timer.stop(), fake.countTimers()], [1, true, 0]);
  });

  Deno.test(`under ${name}, setting the date either way changes no delay`, () => {
    for (const jump of [HOUR, -HOUR]) {
      using fake = LIBRARIES[name]();
      const wheel = new Wheel(), timer = wheel.after(60_000, noop), repeat = wheel.every(100, noop);
      fake.setSystemTime(5000 + jump);
      fake.tick(59_999);
      assert.deepEqual([timer.pending, wheel.stats().fired], [true, 599]);
      fake.tick(1);
      assert.deepEqual([timer.pending, repeat.stop(), fake.countTimers()], [false, true, 0]);
    }
  });
}

Deno.test("a coarse reset takes a timer on to the fakes, and back", () => {
  using wheel = new Wheel({ coarse: true });
  const timer = wheel.after(HOUR, noop);
  {
    using fake = sinon(...TIMERS, "Date");
    timer.reset();
    assert.deepEqual([fake.countTimers(), timer.deadline], [1, 5000 + HOUR]);
  }
  const now = performance.now();
  timer.reset();
  assert.ok(timer.deadline >= now + HOUR && timer.deadline <= performance.now() + HOUR + 1);
});

Deno.test("if performance is faked too, a jump of the fake date changes no delay", () => {
  using fake = sinon(...TIMERS, "Date", "performance");
  const timer = new Wheel().after(100, noop);
  fake.setSystemTime(0);
  fake.tick(100);
  assert.equal(timer.pending, false);
});

Deno.test("a new installation is noticed after the test's own timers, and clears none of them", () => {
  const wheel = new Wheel();
  let leftOver;
  {
    using _ = unmarked();
    leftOver = wheel.after(HOUR, noop);
  }
  using fake = unmarked();
  const setOwn = (count) => Array.from({ length: count }, () => setTimeout(noop, HOUR));
  setOwn(100);
  const timer = wheel.after(2 * HOUR, noop);
  assert.equal(fake.countTimers(), 102);
  timer.stop();
  const cleared = [], { clearTimeout } = fake;
  fake.clearTimeout = (id) => (cleared.push(id), clearTimeout(id));
  leftOver.stop();
  assert.ok(
    cleared.every((id) => id - fake.firstId > 350),
    "an id of the old installation was cleared",
  );
});

Deno.test("a faked Date alone changes nothing, even with a wrapper around setTimeout", async () => {
  const real = setTimeout;
  for (const wrapper of [real, (...args) => real(...args)]) {
    using _ = sinon("Date");
    globalThis.setTimeout = wrapper;
    try {
      const began = performance.now();
      await delay(10);
      assert.ok(performance.now() >= began + 10 && systemClock.now() >= began);
      assert.equal(systemClock.wallNow(), 5000);
    } finally {
      globalThis.setTimeout = real;
    }
  }
});

Deno.test("fake timers that came before the first import are followed, and then real time", async () => {
  const script = `
    import FakeTimers from "@sinonjs/fake-timers";
    const fake = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout", "Date"] });
    const { Wheel } = await import("@tickwheel/tickwheel"), wheel = new Wheel();
    wheel.after(1000, () => console.log(String(Date.now())));
    fake.tick(2000);
    fake.uninstall();
    wheel.after(5, () => console.log("real"));`;
  const { stdout, stderr } = await spawnDeno(["run", "-A", "-"], { script }).exited;
  assert.equal(stdout, "1000\nreal\n", stderr);
});
