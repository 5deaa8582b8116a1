import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { noop } from "../support/setup.ts";

/** A wheel whose alarm throws for the next `host.failures` settings. */
function setupFailing() {
  const host = { failures: 0, thrown: 0, settings: [] };
  function set(...setting) {
    if (host.failures-- > 0) throw new Error(`failure ${++host.thrown}`);
    host.settings.push(setting);
  }
  const createAlarm = (ring) => (host.ring = ring, { set, clear: set });
  return { host, wheel: new Wheel({ clock: { now: () => 0, wallNow: () => 0, createAlarm } }) };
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
