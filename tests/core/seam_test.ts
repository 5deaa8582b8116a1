// What real time reads while globals are replaced, and clocks on fakes that the test plays itself.

import assert from "node:assert/strict";
import FakeTimers from "@sinonjs/fake-timers";
import { Wheel } from "@tickwheel/tickwheel";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { markAsTimeout } from "../../async/held_timeouts.ts";
import * as keys from "../../internal/helpers/keys.ts";
import { clockOnFakes } from "../../internal/host/other_fakes.ts";
import { retry } from "../../internal/host/recovery.ts";
import { activeClock, hostClock, realHost } from "../../internal/host/seam.ts";
import { rulesOf } from "../../wheel.ts";
import { alarmsSettled, noop } from "../support/setup.ts";

function sinon(...toFake) {
  const clock = FakeTimers.install({ now: 5000, toFake });
  return { [Symbol.dispose]: () => clock.uninstall() };
}

const FAKES = {
  "a FakeClock": () => new FakeClock().install({ fake: "all" }),
  "sinon": () => sinon("setTimeout", "clearTimeout", "Date", "performance"),
};

for (const [name, install] of Object.entries(FAKES)) {
  Deno.test(`under ${name}, real time reads the real clocks`, () => {
    const before = [performance.now(), Date.now()];
    let during;
    {
      using _ = install();
      during = [hostClock.now(), hostClock.wallNow()];
    }
    const after = [performance.now(), Date.now()];
    for (const i of [0, 1]) assert.ok(before[i] <= during[i] && during[i] <= after[i]);
  });
}

Deno.test("a faked Date on its own is the wall clock of real time", () => {
  realHost(); // on Deno 2.5, sinon leaves another setTimeout behind
  using _ = sinon("Date");
  assert.deepEqual([activeClock() === hostClock, hostClock.wallNow()], [true, 5000]);
});

Deno.test("a stub of performance.now is obeyed at once", () => {
  performance.now = () => -7;
  const now = hostClock.now();
  delete performance.now;
  assert.equal(now, -7);
});

/** Fakes whose timers get the ids that `nextId` gives. Their `clearTimeout` only takes note. */
function playedFakes(nextId) {
  const played = { now: 0, date: 5000, wakes: [], cleared: [] };
  const fakes = {
    unboundNow: "fake",
    now: () => played.now,
    wallNow: () => played.date,
    setTimeout: (wake) => (played.wakes.push(wake), nextId()),
    clearTimeout: (id) => played.cleared.push(id),
  };
  return Object.assign(played, { clock: () => clockOnFakes(fakes, { unboundNow: "real" }) });
}

Deno.test("on fakes that cannot clear a timer, a cleared alarm still does not ring", () => {
  const played = playedFakes(() => ({})), rings = [];
  const alarm = played.clock().createAlarm(() => rings.push("ring"));
  alarm.set(10, true);
  alarm.clear();
  played.wakes[0]();
  assert.deepEqual([rings, played.cleared.length], [[], 1]);
});

Deno.test("when fakes give out an id again, only its new holder may clear it", () => {
  const played = playedFakes(() => 300);
  const [old, young] = [0, 1].map(() => played.clock().createAlarm(noop));
  old.set(10, true);
  young.set(10, true);
  old.clear();
  assert.deepEqual(played.cleared, []);
  young.clear();
  assert.deepEqual(played.cleared, [300]);
});

for (
  const [ids, nextId, started] of [
    ["count from 1", (count) => count, 256],
    ["are all 1", () => 1, 257],
    ["are objects that stand for 1", () => ({ valueOf: () => 1 }), 1],
  ]
) {
  Deno.test(`on fakes whose ids ${ids}, an alarm starts ${started} to leave the low ids free`, () => {
    const played = playedFakes(() => nextId(played.wakes.length));
    played.clock().createAlarm(noop).set(10, true);
    assert.deepEqual([played.wakes.length, played.cleared.length], [started, started - 1]);
  });
}

for (const [when, firesAt, reads] of [["early", 4, 10], ["late", 25, 25]]) {
  Deno.test(`when a fake timer for 10 fires ${when} by the fake performance, it is ${reads}`, () => {
    const played = playedFakes(() => ({})), clock = played.clock(), times = [];
    clock.createAlarm(() => times.push(clock.now())).set(10, true);
    played.now = firesAt;
    played.wakes[0]();
    assert.deepEqual(times, [reads]);
  });
}

Deno.test("a host that keeps failing is tried three more times, and then left", () => {
  let tries = 0;
  retry(() => {
    if (++tries < 100) throw new Error("no timers today");
  });
  assert.equal(tries, 3);
});

Deno.test("under other fakes, timers are listed and shut down in order, after the real ones", () => {
  const wheel = new Wheel(), log = [], note = (timer) => log.push(timer.data);
  wheel.after(60_000, note, "real");
  using _ = FAKES.sinon();
  for (const ms of [30, 10, Infinity, 20]) wheel.after(ms, note, ms);
  const listed = wheel.timers().map((timer) => timer.data);
  wheel.shutdown();
  assert.deepEqual([listed, log], [["real", 10, 20, 30, Infinity], listed]);
});

Deno.test("under other fakes, a wheel drops what it kept for stopped timers, but not each time", () => {
  const wheel = new Wheel(), sizes = [];
  using _ = FAKES.sinon();
  for (let i = 0; i < 10; i++) wheel.after(1000, noop);
  for (let i = 0; i < 100; i++) {
    wheel.after(1000, noop).stop();
    sizes.push(rulesOf(wheel).drivers.size);
  }
  assert.deepEqual([Math.min(...sizes), Math.max(...sizes)], [11, 21]);
});

Deno.test("a wheel stops lingering on a timeline that it has left, and lets go of it", () => {
  const wheel = new Wheel({ linger: true }), clock = new FakeClock();
  {
    using _ = clock.install();
    wheel.after(10, noop).stop();
  }
  assert.equal(clock.pending().length, 1);
  wheel.after(10, noop).stop();
  assert.deepEqual([clock.pending(), rulesOf(wheel).drivers.size], [[], 1]);
  wheel.shutdown();
});

/** The host timers that `action` starts, as "<delay>", with " unref" if they let the process exit. */
async function hostTimersOf(action) {
  const real = setTimeout, started = [];
  globalThis.setTimeout = (_wake, ms) => {
    const index = started.push(String(ms)) - 1;
    return { unref: () => started[index] += " unref" };
  };
  try {
    action();
    await alarmsSettled();
  } finally {
    globalThis.setTimeout = real;
  }
  return started;
}

Deno.test("on a closed wheel, only a real timer needs a host timer to mark the end of the turn", async () => {
  for (const [clock, expected] of [[undefined, ["0", "0 unref"]], [new FakeClock(), []]]) {
    const wheel = new Wheel({ clock });
    wheel.shutdown();
    assert.deepEqual(await hostTimersOf(() => wheel.after(10, noop)), expected);
    for (const timer of wheel.timers()) timer.stop();
    await alarmsSettled();
  }
});

Deno.test("under other fakes, looking at the wall clock takes one fake timer each half minute", () => {
  const clock = FakeTimers.install({
    toFake: ["setTimeout", "clearTimeout", "Date", "performance"],
  });
  try {
    clock.tick(1000);
    const wheel = new Wheel();
    wheel.at(new Date(Date.now() + 100_000), noop);
    clock.next();
    assert.deepEqual([performance.now(), clock.countTimers()], [31_000, 2]);
  } finally {
    clock.uninstall();
  }
});

Deno.test("timers name one timeline for real time, and one for all that are on other fakes", () => {
  const wheel = new Wheel(), timelineNow = () => keys.timelineOf(wheel.after(10, noop));
  const real = [timelineNow(), timelineNow()];
  using _ = FAKES.sinon();
  const fake = [timelineNow(), timelineNow()];
  wheel.shutdown();
  assert.deepEqual([real[0] === real[1], fake[0] === fake[1]], [true, true]);
  assert.deepEqual([real[0].isOtherFakes, fake[0].isOtherFakes], [undefined, true]);
});

Deno.test("a timeout that is held back on a FakeClock starts no host timer", async () => {
  const clock = new FakeClock(), wheel = new Wheel({ clock });
  wheel.after(10, noop);
  wheel.after(100, markAsTimeout(() => {}));
  clock.stall(150);
  assert.deepEqual([await hostTimersOf(() => clock.advance(0)), wheel.size], [[], 0]);
});

Deno.test("the keys by which other copies of the package reach this one keep their names", () => {
  assert.deepEqual(
    [keys.TIMEOUT, keys.TIMELINE, keys.SHUTDOWN_RESULTS, keys.WORK].map(Symbol.keyFor),
    ["tickwheel.timeout", "tickwheel.timeline", "tickwheel.shutdownResults", "tickwheel.work"],
  );
});
