import assert from "node:assert/strict";
import { systemClock, Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { assertWheelValid, FakeClock } from "@tickwheel/tickwheel/testing";
import { rulesOf } from "../../wheel.ts";
import { HOUR, noop } from "../support/setup.ts";

const moduleWheel = new Wheel();

Deno.test("host timers, Date, performance and wheels share one timeline", async () => {
  const clock = new FakeClock({ now: 1000, date: new Date(5000) }), log = [];
  using _ = clock.install();
  const note = (name) => log.push([name, performance.now(), systemClock.now(), Date.now()].join());
  setTimeout(note, 10, "timeout");
  const handle = setInterval(() => (note("interval"), clearInterval(handle)), 20);
  AbortSignal.timeout(30).onabort = ({ target }) => note(target.reason.name);
  moduleWheel.after(40, () => note("wheel"));
  delay(50).then(() => note("delay"));
  await clock.runAllAsync();
  assert.deepEqual(log, [
    "timeout,1010,1010,5010",
    "interval,1020,1020,5020",
    "TimeoutError,1030,1030,5030",
    "wheel,1040,1040,5040",
    "delay,1050,1050,5050",
  ]);
});

Deno.test("the fake Date is a Date in each of its uses", () => {
  const earlier = new Date(), clock = new FakeClock({ date: new Date(5000) });
  using _ = clock.install();
  class Stamp extends Date {}
  assert.deepEqual([+new Date(), +new Date(7), +new Stamp()], [5000, 7, 5000]);
  assert.ok(earlier instanceof Date && new Stamp() instanceof Stamp);
  assert.equal(Date(), new Date(5000).toString());
  assert.equal(Date.parse("1970-01-01T00:00:01Z"), Date.UTC(1970, 0, 1, 0, 0, 1));
});

Deno.test("fake handles are of the host's kind, and can be cleared by number", () => {
  const real = setTimeout(noop, HOUR), clock = new FakeClock(), log = [];
  using _ = clock.install();
  clearTimeout(real); // or the sanitizer would find it
  const handle = setTimeout(() => log.push(clock.now()), 10);
  assert.equal(typeof handle, typeof real);
  clock.advance(5);
  if (typeof handle === "object") {
    assert.deepEqual([handle.unref().hasRef(), handle.ref().hasRef()], [false, true]);
    handle.refresh();
  }
  clearTimeout(Number(setTimeout(() => log.push("cleared"), 1)));
  clearTimeout(undefined);
  clock.runAll();
  assert.deepEqual(log, [typeof handle === "object" ? 15 : 10]);
  assert.throws(() => setTimeout("code", 1), TypeError);
});

Deno.test("setInterval(fn, 0) takes a millisecond for each round after the first", () => {
  const clock = new FakeClock(), times = [];
  using _ = clock.install();
  setInterval(() => times.push(clock.now()), 0);
  clock.advance(2);
  assert.deepEqual(times, [0, 1, 2]);
});

Deno.test("a loop that polls with setTimeout(0) lets the time move", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  const signal = AbortSignal.timeout(5);
  await clock.run(async () => {
    while (!signal.aborted) await new Promise((resolve) => setTimeout(resolve, 0));
  });
  assert.equal(clock.now(), 5);
});

Deno.test("disposal restores everything once, and a second install is an error", () => {
  const snapshot = () => [
    ...["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date"]
      .map((name) => Object.getOwnPropertyDescriptor(globalThis, name)),
    Object.getOwnPropertyDescriptor(performance, "now"),
    Object.getOwnPropertyDescriptor(AbortSignal, "timeout"),
  ];
  const before = snapshot(), first = new FakeClock().install();
  assert.throws(() => new FakeClock().install(), /already installed/);
  first[Symbol.dispose]();
  {
    using _ = new FakeClock({ now: -7 }).install();
    first[Symbol.dispose]();
    assert.equal(systemClock.now(), -7);
  }
  assert.deepEqual(snapshot(), before);
});

// The rest need real time, since they are about going back to it.

/** Resolves to whether a wait of `ms` took at least that long in real time. */
function tookItsTime(ms, wait) {
  const now = performance.now.bind(performance), began = now();
  return new Promise((resolve) => wait(ms, () => resolve(now() >= began + ms)));
}

const onWheels = (ms) =>
  Promise.all([
    tookItsTime(ms, (ms, done) => moduleWheel.after(ms, done)),
    tookItsTime(ms, (ms, done) => delay(ms).then(done)),
  ]);

for (const [where, now] of [["behind", -HOUR], ["ahead of", 1000 * HOUR]]) {
  Deno.test(`wheels keep real time across a fake clock that is ${where} it`, async () => {
    const before = onWheels(30), host = new Promise((resolve) => setTimeout(resolve, 30, "host"));
    const clock = new FakeClock({ now }), log = [];
    let leftOver;
    {
      using _ = clock.install();
      moduleWheel.after(10, () => log.push(clock.now() - now));
      leftOver = moduleWheel.after(HOUR, () => log.push("left over"));
      await clock.advanceAsync(1000);
      assertWheelValid(moduleWheel);
    }
    assert.deepEqual(await Promise.all([before, host, onWheels(10)]), [[true, true], "host", [
      true,
      true,
    ]]);
    assert.deepEqual([log, moduleWheel.timers()], [[10], [leftOver]]);

    assert.ok(
      await tookItsTime(10, (ms, done) => {
        leftOver.reset(ms); // a reset is a new timer, and so a real one
        moduleWheel.after(ms, done);
      }),
    );
    assert.deepEqual([log, clock.next()], [[10, "left over"], false]);
  });
}

Deno.test("a real timer from before fires on real time while the clock is installed", async () => {
  const before = onWheels(10), clock = new FakeClock();
  using _ = clock.install();
  assert.deepEqual([await before, clock.now()], [[true, true], 0]);
});

Deno.test("a clock that wraps systemClock follows it on to the fake one and back", async () => {
  const wheel = new Wheel({ clock: { ...systemClock } }), clock = new FakeClock();
  {
    using _ = clock.install();
    wheel.after(HOUR, noop);
    assert.deepEqual([clock.next(), clock.now()], [true, HOUR]);
  }
  assert.ok(await tookItsTime(5, (ms, done) => wheel.after(ms, done)));
});

Deno.test("a shutdown reaches the timers of both timelines", () => {
  const wheel = new Wheel(), log = [];
  wheel.after(HOUR, () => log.push("real"));
  using _ = new FakeClock().install();
  wheel.after(HOUR, () => log.push("fake"));
  wheel.shutdown();
  assert.deepEqual(log, ["real", "fake"]);
});

Deno.test("a wheel goes back to its real timers, and forgets fake clocks that hold none", () => {
  using wheel = new Wheel();
  const later = wheel.after(2 * HOUR, noop, "later");
  for (let round = 0; round < 3; round++) {
    using _ = new FakeClock().install();
    wheel.after(1, noop).stop();
  }
  wheel.after(HOUR, noop, "sooner");
  assert.deepEqual(wheel.timers().map(({ data }) => data), ["sooner", later.data]);
  assert.equal(rulesOf(wheel).drivers.size, 1);
});

Deno.test("a timer keeps its ref() or unref() when a reset takes it to another timeline", () => {
  const wheel = new Wheel(), timers = [wheel.timer(noop), wheel.timer(noop).unref()];
  using _ = new FakeClock().install();
  const driver = rulesOf(wheel).driverInForce();
  assert.deepEqual(
    timers.map((timer) => (timer.reset(1), [driver.refed, driver.size])),
    [[1, 1], [1, 2]],
  );
});
