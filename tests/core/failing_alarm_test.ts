import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { noop } from "../support/setup.ts";

/** A wheel whose alarm throws for the next `host.failures` settings. */
function setupFailing(options) {
  const host = { failures: 0, thrown: 0, settings: [] };
  function set(...setting) {
    if (host.failures-- > 0) throw new Error(`failure ${++host.thrown}`);
    host.settings.push(setting);
  }
  const createAlarm = (ring) => (host.ring = ring, { set, clear: set });
  const clock = { now: () => 0, wallNow: () => 0, createAlarm };
  return { host, wheel: new Wheel({ clock, ...options }) };
}

Deno.test("a new timer is refused if its alarm cannot be set, after three more tries", () => {
  const { host, wheel } = setupFailing();
  wheel.after(20, noop);
  host.failures = 4;
  assert.throws(() => wheel.after(10, noop), /failure 1/);
  assert.deepEqual([wheel.size, host.settings.at(-1)], [1, [20, true]]);
});

Deno.test("a failure in a stop has the alarm ring at once, and that wake-up throws it once", () => {
  const { host, wheel } = setupFailing();
  const [first, second, third] = [10, 20, 30, 40].map((ms) => wheel.after(ms, noop).unref());
  host.failures = 1;
  first.stop();
  second.stop();
  assert.deepEqual(host.settings.filter(([time]) => time === -Infinity), [[-Infinity, true]]);
  assert.throws(host.ring, /failure 1/);
  assert.deepEqual(host.settings.at(-1), [30, false]);

  host.failures = 8;
  third.stop();
  wheel.timers()[0].ref();
  assert.throws(host.ring, /failure 2$/);
  assert.deepEqual([host.thrown, host.settings.at(-1)], [9, [40, true]]);
});

const STARTS = {
  "a repeat": [{}, (wheel) => wheel.every(10, noop)],
  "a date": [{}, (wheel) => wheel.at(new Date(10), noop)],
  "a coarse delay": [{ coarse: true }, (wheel) => wheel.after(10, noop)],
};
for (const [name, [options, start]] of Object.entries(STARTS)) {
  Deno.test(`${name} is refused too, but the reset of a pending one loses nothing`, () => {
    const { host, wheel } = setupFailing(options);
    host.failures = 4;
    assert.throws(() => start(wheel), /failure 1/);
    assert.equal(wheel.size, 0);

    const timer = start(wheel);
    host.failures = 4;
    assert.equal(timer.reset(5), true);
    assert.equal(timer.pending, true);
    assert.throws(host.ring, /failure/);
  });
}
