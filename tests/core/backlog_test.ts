// Timeouts that are held back after a stall, on a host that the test plays. Each turn of a real host
// takes a millisecond, so the count of turns is what catching up costs.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { markAsTimeout } from "../../internal/helpers/marks.ts";
import { holdsBack } from "../../internal/helpers/overdue_timeouts.ts";
import { playedHost } from "../support/played_host.ts";
import { alarmsSettled, noop } from "../support/setup.ts";

/** Runs the host timers in turns until none is left. Gives how much `log` grew in each turn. */
async function runTurns(host, log) {
  const turns = [];
  await alarmsSettled();
  while (host.timers.size > 0) {
    const before = log.length;
    for (const timer of [...host.timers]) {
      host.run(timer);
      await alarmsSettled();
    }
    turns.push(log.length - before);
  }
  return turns;
}

/** An alarm that fires one overdue timeout at each ring, and is held back before the next. */
function timeoutsAt(host, times, log) {
  const alarm = host.createAlarm(() => {
    const since = times[0];
    while (times.length > 0 && !holdsBack(times[0], since, alarm, host.backlog)) {
      log.push(times.shift());
    }
    if (times.length > 0) alarm.set(times[0], true);
  });
  alarm.set(times[0], true);
}

const upTo = (count) => Array.from({ length: count }, (_, i) => i);

Deno.test("each turn lets twice as many held timeouts go on, up to a limit", async () => {
  const host = playedHost(10_000), log = [];
  for (let stall = 0; stall < 2; stall++) {
    timeoutsAt(host, upTo(1100), log);
    const turns = await runTurns(host, log);
    assert.deepEqual(log.splice(0), upTo(1100));
    // After the first turn, one more goes on through the alarm's own host timer.
    assert.deepEqual(turns, [1, 2, 3, 5, 9, 17, 33, 65, 129, 257, 257, 257, 65]);
    assert.ok(!host.calls.includes("unref"));
  }
});

Deno.test("the held timeouts of several wheels go on in order of time", async () => {
  const host = playedHost(10_000), log = [];
  for (const wheel of [2, 0, 1]) timeoutsAt(host, upTo(20).map((i) => 3 * i + wheel), log);
  await runTurns(host, log);
  assert.deepEqual(log, upTo(60));
});

Deno.test("a held timeout does not hurry a wheel whose batch was full", async () => {
  const host = playedHost(10_000), log = [];
  const batches = host.createAlarm(() => log.push("batch") < 40 && batches.set(0, true));
  batches.set(0, true);
  timeoutsAt(host, [5], log);
  const turns = await runTurns(host, log);
  assert.deepEqual([log.indexOf(5), Math.max(...turns)], [40, 2]);
});

Deno.test("a timeout is held back on an alarm that cannot resume", () => {
  const alarm = { set: noop, clear: noop };
  assert.deepEqual([9, 10, 11].map((time) => holdsBack(time, 10, alarm)), [false, false, true]);
});

/** Work at 10 and a timeout at 100, on an alarm that was set too late and first rings at `now`. */
function heldTimeout(now) {
  const hand = { now: 0 }, log = [];
  const alarm = { set: noop, clear: noop, dueSince: () => hand.now };
  const createAlarm = (ring) => (hand.ring = ring, alarm);
  const wheel = new Wheel({ clock: { now: () => hand.now, wallNow: () => 0, createAlarm } });
  wheel.after(10, () => log.push("work"));
  const timeout = wheel.after(100, markAsTimeout(() => log.push("timeout")));
  hand.now = now;
  hand.ring();
  return { hand, wheel, timeout, log };
}

Deno.test("a timeout waits for earlier work in a second ring, which is no new wake-up", () => {
  const { hand, wheel, log } = heldTimeout(100);
  assert.deepEqual(log, ["work"]);
  hand.ring();
  assert.deepEqual([log, wheel.stats().wakeups], [["work", "timeout"], 1]);
});

Deno.test("if a held timeout is stopped, the next ring is a wake-up of its own", () => {
  const { hand, wheel, timeout } = heldTimeout(150);
  wheel.after(50, noop);
  timeout.stop();
  hand.now = 200;
  hand.ring();
  assert.equal(wheel.stats().wakeups, 2);
});
