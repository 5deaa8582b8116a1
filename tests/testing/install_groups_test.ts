import assert from "node:assert/strict";
import fs from "node:fs";
import process from "node:process";
import nodeTimers, * as namedTimers from "node:timers";
import * as promises from "node:timers/promises";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { HOUR, noop, realSleep } from "../support/setup.ts";

const NOW = 7 * HOUR + 1.5, DATE = Date.UTC(2040, 5, 15, 12);
const newClock = () => new FakeClock({ now: NOW, date: new Date(DATE) });
const year = new Intl.DateTimeFormat("en", { year: "numeric" });

/** Whether `start` sets a timer on the clock. It must return the way to clear that. */
const waitsOn = (start) => (clock) => {
  const clear = start(), found = clock.pending().length > 0;
  clear();
  return found;
};

/** For each group, checks that are true only while it is faked. */
const PROBES = {
  "timers": [
    waitsOn(() => clearTimeout.bind(undefined, setTimeout(noop, 5))),
    waitsOn(() => clearInterval.bind(undefined, setInterval(noop, 5))),
    () => systemClock.now() === NOW,
  ],
  "Date": [
    () => Date.now() === DATE,
    () => year.format() === "2040",
    () => year.formatToParts()[0].value === "2040",
  ],
  "performance": [
    () => performance.now() === NOW,
    () => performance.timeOrigin === DATE - NOW,
    () => performance.mark("probe").startTime === NOW,
    () => performance.measure("probe").duration === NOW,
  ],
  "node:timers": [nodeTimers, namedTimers].map((timers) =>
    waitsOn(() => timers.clearTimeout.bind(undefined, timers.setTimeout(noop, 5)))
  ),
  "hrtime": [
    () => process.hrtime.bigint() === 25_200_001_500_000n,
    () => String(process.hrtime([25_198, 2_000_000])) === "1,999500000",
    () => process.uptime() === NOW / 1000,
  ],
  "Temporal": typeof Temporal === "undefined" ? [] : [
    () => Temporal.Now.instant().epochMilliseconds === DATE,
    () => Temporal.Now.zonedDateTimeISO().epochMilliseconds === DATE,
    () => String(Temporal.Now.plainDateTimeISO("Asia/Tokyo")) === "2040-06-15T21:00:00",
    () => String(Temporal.Now.plainDateISO("UTC")) === "2040-06-15",
    () => String(Temporal.Now.plainTimeISO("UTC")) === "12:00:00",
  ],
};
const ALL = Object.keys(PROBES);

for (
  const [fake, faked] of [
    ...ALL.map((group) => [[group], [group]]),
    [undefined, ALL.slice(0, 3)],
    ["all", ALL],
    [[], []],
  ]
) {
  Deno.test(`with fake: ${JSON.stringify(fake)}, just those groups are on the clock`, () => {
    const clock = newClock();
    using _ = clock.install({ fake });
    for (const [group, probes] of Object.entries(PROBES)) {
      if (group === "hrtime" && faked.includes("performance") && fake !== "all") continue; // Deno derives it
      const results = probes.map((probe) => probe(clock));
      assert.deepEqual([group, results], [group, probes.map(() => faked.includes(group))]);
    }
  });
}

Deno.test("names imported from node:timers/promises wait on the clock", async () => {
  const clock = new FakeClock(), times = [];
  using _ = clock.install({ fake: ["node:timers"] });
  await clock.run(async () => {
    times.push(await promises.setTimeout(HOUR).then(() => clock.now()));
    times.push(await promises.scheduler.wait(5).then(() => clock.now()));
    for await (const _ of promises.setInterval(10)) if (times.push(clock.now()) === 4) break;
  });
  assert.deepEqual([times, clock.pending()], [[0, 5, 15, 25].map((ms) => HOUR + ms), []]);
});

const TARGETS = [
  globalThis,
  Date.prototype,
  AbortSignal,
  performance,
  process.hrtime,
  crypto.subtle,
]
  .concat(Intl.DateTimeFormat.prototype, nodeTimers, fs, fs.promises, Deno, process)
  .concat(globalThis.Temporal?.Now ?? []);
const snapshot = () =>
  TARGETS.flatMap((target) =>
    Reflect.ownKeys(target).flatMap((
      key,
    ) => [key, ...Object.values(Object.getOwnPropertyDescriptor(target, key))])
  );
const assertUnchanged = (before) =>
  assert.ok(snapshot().every((value, i) => Object.is(value, before[i])));

Deno.test("uninstall, a bad group and a failed install leave each property as it was", () => {
  new FakeClock().install({ fake: "all" }).uninstall(); // has Deno load what it loads lazily
  Reflect.set(globalThis, "performance", performance); // Deno 2.2 lists it only once it is assigned
  const before = snapshot();
  new FakeClock().install({ fake: "all" }).uninstall();
  assertUnchanged(before);
  assert.throws(() => new FakeClock().install({ fake: ["Date", "date"] }), /RangeError: .*"date"/);
  assert.throws(() => new FakeClock().install({ fake: "Date" }), /TypeError: fake/);
  assertUnchanged(before);

  const real = Object.getOwnPropertyDescriptor(globalThis, "performance");
  globalThis.performance = Object.freeze({ now: performance.now.bind(performance) });
  assert.throws(() => new FakeClock().install({ fake: "all" }), TypeError);
  Object.defineProperty(globalThis, "performance", real);
  assertUnchanged(before);
  new FakeClock().install().uninstall();
});

// The rest need real time, since they are about going back to it, or staying on it.

Deno.test("a fake that is kept past its install is real again, or follows the next clock", async () => {
  const first = newClock(), installed = first.install();
  const kept = { setTimeout, Date, now: Date.now };
  installed.uninstall();
  await new Promise((done) => kept.setTimeout.call(undefined, done, 1));
  assert.ok(kept.now() < DATE && new kept.Date() < DATE);

  const next = new FakeClock({ date: new Date(5) });
  using _ = next.install();
  kept.setTimeout(noop, 9);
  assert.deepEqual([kept.now(), next.pending().length, first.pending()], [5, 1, []]);
});

for (const fake of ["all", ["node:timers"], ["Date", "performance"]]) {
  Deno.test(`with fake: ${fake}, a real wheel's timers go on in real time`, async () => {
    const wheel = new Wheel(), clock = newClock(), host = realSleep(5);
    const fired = [10, 20].map((ms) => new Promise((done) => wheel.after(ms, done)));
    using _ = clock.install({ fake });
    await Promise.all([host, ...fired]);
    if (fake !== "all") await new Promise((done) => wheel.after(5, done));
    assert.deepEqual([clock.now(), clock.pending()], [NOW, []]);
  });
}
