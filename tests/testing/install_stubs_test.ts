// Stubs and spies come and go at any time, such as in an `afterEach` that runs after the uninstall.

import assert from "node:assert/strict";
import process from "node:process";
import nodeTimers from "node:timers";
import { Wheel } from "@tickwheel/tickwheel";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { hostClock } from "../../internal/host/seam.ts";
import { randomNumbers } from "../../testing/clock/random.ts";
import { HOUR, noop } from "../support/setup.ts";

const THIS_FILE = new URL(import.meta.url);
const NOW = 1000 * HOUR;
const DATE = Date.UTC(2100, 0, 1);
const newClock = () => new FakeClock({ now: NOW, date: new Date(DATE) });

/** Puts `value` in place as mocking libraries do, and returns the way to restore what was there. */
function replace(target, name, value) {
  const original = Object.getOwnPropertyDescriptor(target, name);
  const enumerable = original?.enumerable ?? false;
  Object.defineProperty(target, name, { value, enumerable, configurable: true, writable: true });
  return () => original ? Object.defineProperty(target, name, original) : delete target[name];
}

const spyOn = (original) => new Proxy(original, {});

const setsOn = (timers) => (clock) => {
  const before = clock?.pending().length;
  const handle = timers.setTimeout(noop, HOUR);
  const isFake = clock?.pending().length > before;
  timers.clearTimeout(handle);
  return isFake;
};

/** Each property, with a use of it that tells whether it is on the clock. */
const PLACES = [
  [globalThis, "setTimeout", setsOn(globalThis)],
  [globalThis, "clearTimeout", setsOn(globalThis)],
  [nodeTimers, "setTimeout", setsOn(nodeTimers)],
  [globalThis, "Date", () => Date.now() === DATE && +new Date() === DATE],
  [performance, "now", () => performance.now() === NOW],
  [process, "hrtime", () => process.hrtime.bigint() === BigInt(NOW) * 1_000_000n],
  [Deno, "readTextFile", async (clock) => {
    assert.match(await Deno.readTextFile(THIS_FILE), /^\/\/ Stubs/);
    return clock !== undefined;
  }],
];

async function interleave(seed) {
  const random = randomNumbers(seed, "user");
  const pick = (list) => list[Math.floor(random() * list.length)];
  const read = () => PLACES.map(([target, name]) => target[name]);
  const cleanUps = PLACES.map(([target, name]) => replace(target, name, target[name]));
  const hosts = read();
  const restores = [];
  let expected = read();
  let install;

  function mock(make) {
    const place = pick(PLACES);
    const [target, name] = place;
    const found = target[name];
    const value = make(found, PLACES.indexOf(place));
    const restore = replace(target, name, value);
    expected[PLACES.indexOf(place)] = value;
    restores.push(() => {
      restore();
      expected[PLACES.indexOf(place)] = found;
    });
  }
  const steps = {
    installOrUninstall() {
      if (install) {
        const { installed, before, during } = install;
        installed.uninstall();
        expected = expected.map((value, i) => value === during[i] ? before[i] : value);
        install = undefined;
        return;
      }
      const clock = newClock();
      const before = read();
      install = { clock, before, installed: clock.install({ fake: "all" }), during: read() };
      expected = read();
    },
    spy: () => mock(spyOn),
    // A stub that answers for itself: here, with the host's own function.
    stub: () => mock((_, index) => spyOn(hosts[index])),
    restore: () => restores.splice(Math.floor(random() * restores.length), 1)[0]?.(),
  };

  const history = [];
  try {
    while (history.length < 25) {
      history.push(pick(["installOrUninstall", ...Object.keys(steps)]));
      steps[history.at(-1)]();
      const message = `seed ${seed}: ${history}`;
      assert.ok(read().every((value, i) => value === expected[i]), message);
      const isIntact = install && read().every((value, i) => value === install.during[i]);
      for (const [, name, isFake] of PLACES) {
        const result = await isFake(install?.clock);
        if (!install || isIntact) assert.equal(result, Boolean(install), `${name}, ${message}`);
      }
    }
  } finally {
    install?.installed.uninstall();
    for (const cleanUp of cleanUps.reverse()) cleanUp();
  }
}

Deno.test("in any order of installs, stubs, spies and restores, each global works and is its last owner's", async () => {
  for (let seed = 1; seed <= 60; seed++) await interleave(seed);
});

Deno.test("a stub that is restored after the uninstall leaves reads that work and hold the clock", async () => {
  const cleanUp = replace(Deno, "readTextFile", Deno.readTextFile);
  try {
    for (let test = 0; test < 300; test++) {
      const clock = new FakeClock();
      const installed = clock.install();
      const restore = replace(Deno, "readTextFile", () => Promise.resolve("stub"));
      assert.equal(await Deno.readTextFile("any"), "stub");
      installed.uninstall();
      restore();
    }
    const clock = new FakeClock();
    using _ = clock.install();
    setInterval(noop, 1);
    assert.match(await clock.run(() => Deno.readTextFile(THIS_FILE)), /^\/\/ Stubs/);
    assert.equal(clock.now(), 0);
  } finally {
    cleanUp();
  }
});

Deno.test("a spy that outlives an install may call the original late", async () => {
  const cleanUp = replace(Deno, "readTextFile", Deno.readTextFile);
  try {
    let calls = 0;
    const first = new FakeClock().install();
    const original = Deno.readTextFile;
    replace(Deno, "readTextFile", (file) => Promise.resolve(++calls).then(() => original(file)));
    first.uninstall();
    using _ = new FakeClock().install();
    assert.match(await Deno.readTextFile(THIS_FILE), /^\/\/ Stubs/);
    assert.equal(calls, 1);
  } finally {
    cleanUp();
  }
});

// This needs real time, since it is about staying on it.
Deno.test("a wheel's real timers stay real when a spy has left a fake among the globals", async () => {
  const places = [[globalThis, "setTimeout"], [performance, "now"]];
  const cleanUps = places.map(([target, name]) => replace(target, name, target[name]));
  try {
    const first = new FakeClock().install();
    for (const [target, name] of places) replace(target, name, spyOn(target[name]));
    first.uninstall();
    const wheel = new Wheel();
    const fired = [5, 15].map((ms) => new Promise((resolve) => wheel.after(ms, resolve)));
    const clock = new FakeClock({ now: -HOUR });
    using _ = clock.install();
    await Promise.all(fired);
    assert.deepEqual(clock.pending(), []);
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
});

Deno.test("the state of a stub from before the install can be read and set through the global", async () => {
  function stub() {
    stub.callCount++;
    stub.lastCall = "made";
    return Promise.resolve(stub.reply);
  }
  const restore = replace(Deno, "readTextFile", Object.assign(stub, { callCount: 0, reply: "a" }));
  try {
    using _ = new FakeClock().install();
    Deno.readTextFile.reply = "b";
    assert.equal(await Deno.readTextFile("any"), "b");
    assert.deepEqual([Deno.readTextFile.callCount, Deno.readTextFile.lastCall], [1, "made"]);
  } finally {
    restore();
  }
});

Deno.test("a mock that is a proxy, as on Node, shows its state through the global", () => {
  const mock = new Proxy(noop, { get: (target, key) => key === "mock" ? "state" : target[key] });
  const restore = replace(Deno, "readTextFile", mock);
  try {
    using _ = new FakeClock().install();
    assert.equal(Deno.readTextFile.mock, "state");
  } finally {
    restore();
  }
});

Deno.test("a stub that is made after the install may reply on a fake timer", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  const restore = replace(Deno, "readTextFile", () => new Promise((end) => setTimeout(end, 50)));
  await clock.run(() => Deno.readTextFile("any")).finally(restore);
  assert.equal(clock.now(), 50);
});

Deno.test("a stub on Intl.DateTimeFormat, as for a time zone, formats the fake time", () => {
  const { DateTimeFormat } = Intl;
  const restore = replace(Intl, "DateTimeFormat", function () {
    return new DateTimeFormat("en", { timeZone: "UTC", year: "numeric" });
  });
  try {
    using _ = newClock().install();
    assert.equal(new Intl.DateTimeFormat().format(), "2100");
  } finally {
    restore();
  }
});

Deno.test("a fake Date.now that is put back after the uninstall gives the real date", () => {
  const realNow = Date.now, before = realNow();
  try {
    const first = newClock().install(), saved = Date.now;
    first.uninstall();
    Date.now = saved;
    assert.ok(Date.now() >= before && Date.now() < DATE);
    using _ = newClock().install();
    assert.deepEqual([Date.now(), +new Date(), hostClock.wallNow() < DATE], [DATE, DATE, true]);
  } finally {
    Date.now = realNow;
  }
});

Deno.test("a fake Date that is kept past its install follows the stubs of the real Date.now", () => {
  const before = Date.now(), restoreEarlier = replace(Date, "now", () => 1);
  const installed = newClock().install(), Kept = Date;
  installed.uninstall();
  try {
    assert.equal(Kept.now(), 1);
  } finally {
    restoreEarlier();
  }
  assert.ok(Kept.now() >= before && Kept.now() < DATE);
  assert.ok(+new Kept() >= before && +new Kept() < DATE);
  const restoreLater = replace(Date, "now", () => 2);
  try {
    assert.equal(Kept.now(), 2);
  } finally {
    restoreLater();
  }
});

Deno.test("a wrapper of a fake Date.now, put in place after the uninstall, acts once", () => {
  const installed = newClock().install(), Kept = Date, { now } = Date;
  installed.uninstall();
  const before = Date.now();
  const wrappers = [() => now() + HOUR, function () {
    return now.call(this) + HOUR;
  }];
  for (const wrapper of wrappers) {
    const restore = replace(Date, "now", wrapper);
    try {
      const hoursAhead = [Date.now(), Kept.now()].map((time) => Math.round((time - before) / HOUR));
      assert.deepEqual(hoursAhead, [1, 1]);
    } finally {
      restore();
    }
  }
});

Deno.test("a fake Date.now that is bound to its Date may be put back too", () => {
  const installed = newClock().install(), bound = Date.now.bind(Date);
  installed.uninstall();
  const before = Date.now(), restore = replace(Date, "now", bound);
  try {
    assert.ok(Date.now() >= before && Date.now() < DATE);
  } finally {
    restore();
  }
});

for (
  const [kind, make] of Object.entries({
    "a subclass of Date": () => class extends Date {},
    "a frozen Date": () => Object.freeze(Object.assign(class extends Date {}, { now: Date.now })),
  })
) {
  Deno.test(`${kind} is faked, with its static methods, and is put back`, () => {
    const Custom = make(), restore = replace(globalThis, "Date", Custom);
    try {
      {
        using _ = newClock().install();
        assert.deepEqual([Date.now(), +new Date(), Date.UTC(2100, 0, 1)], [DATE, DATE, DATE]);
        assert.ok(new Date() instanceof Custom);
      }
      assert.equal(Date, Custom);
      assert.ok(Date.now() < DATE);
    } finally {
      restore();
    }
  });
}

Deno.test("a stub of Date that has no now() is refused, and the error says what to do", () => {
  const RealDate = Date, { setTimeout } = globalThis;
  const restore = replace(globalThis, "Date", function () {
    return new RealDate(0);
  });
  try {
    assert.throws(() => newClock().install(), /has no now\(\)\. Make that stub after the install/);
    assert.equal(globalThis.setTimeout, setTimeout);
    newClock().install({ fake: ["timers"] }).uninstall();
  } finally {
    restore();
  }
});
