// Timeouts that are held back after a stall, mostly on a host that the test plays.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { timeoutSignal } from "@tickwheel/tickwheel/async";
import { TIMEOUT } from "../../internal/helpers/keys.ts";
import { markAsTimeout } from "../../async/held_timeouts.ts";
import { playedHost } from "../support/played_host.ts";
import { outputOf } from "../support/process.ts";
import { alarmsSettled, block, noop, realSleep } from "../support/setup.ts";

const holdsBack = markAsTimeout(() => {})[TIMEOUT];

/** Runs the host timers in turns until none is left. Gives how much `log` grew in each turn. */
async function runTurns(host, log, msPerTurn = 0) {
  const turns = [];
  await alarmsSettled();
  while (host.timers.size > 0) {
    const before = log.length;
    for (const timer of [...host.timers]) {
      host.run(timer);
      await alarmsSettled();
    }
    await realSleep(1);
    host.now += msPerTurn;
    turns.push(log.length - before);
  }
  return turns;
}

/** An alarm that fires one overdue timeout at each ring, and is held back before the next. */
function timeoutsAt(host, times, log) {
  const alarm = host.createAlarm(() => {
    const since = Math.min(times[0], alarm.dueSince());
    while (times[0] <= host.now && !holdsBack(times[0], since, alarm)) log.push(times.shift());
    if (times.length > 0) alarm.set(times[0], true);
  });
  alarm.set(times[0], true);
}

const upTo = (count) => Array.from({ length: count }, (_, i) => i);

Deno.test("after a stall, held timeouts wait for one turn and then all go on", async () => {
  const host = playedHost(0), log = [];
  timeoutsAt(host, upTo(1100), log);
  await alarmsSettled();
  host.now = 10_000;
  assert.deepEqual(await runTurns(host, log), [1, 1099]);
  assert.deepEqual(log, upTo(1100));
  assert.equal(host.calls.filter((call) => call === "set 0").length, 5);
});

Deno.test("what comes due during that turn waits for the next", async () => {
  const host = playedHost(0), log = [];
  timeoutsAt(host, upTo(151), log);
  await alarmsSettled();
  host.now = 50;
  assert.deepEqual(await runTurns(host, log, 50), [1, 50, 50, 50]);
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
  assert.equal(log.indexOf(5), 40);
  assert.ok(turns.length >= 20, `${turns}`);
});

Deno.test("the held timeouts of many wheels cost a few host timers each, and few turns", async () => {
  const signals = upTo(3000).flatMap(() => {
    const wheel = new Wheel();
    return [1, 3, 5].map((ms) => timeoutSignal(ms, { wheel }).signal);
  });
  await alarmsSettled();
  block(10);
  let turns = 0;
  for (; !signals.every(({ aborted }) => aborted); turns++) await realSleep(1);
  assert.ok(turns <= 4, `${turns} turns`);
});

Deno.test("a callback that throws while held timeouts go on stops none of them", async () => {
  const output = await outputOf(`
    import { timeoutSignal } from "@tickwheel/tickwheel/async";
    const wheel = new Wheel(), log = [];
    addEventListener("error", (event) => (log.push(event.error), event.preventDefault()));
    addEventListener("unload", () => console.log(log.join(" ")));
    for (const ms of [2, 6, 10, 14]) {
      timeoutSignal(ms, { wheel }).signal.onabort = () => log.push("timeout");
      wheel.after(ms, () => { throw ms; });
    }
    setTimeout(() => { for (const end = performance.now() + 30; performance.now() < end;); });
  `);
  assert.equal(output, "timeout 2 timeout 6 timeout 10 timeout 14");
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

Deno.test("a wake-up is as late as the latest of its parts", () => {
  const { hand, wheel } = heldTimeout(100);
  hand.now = 300;
  hand.ring();
  const { wakeups, lagMs, maxLagMs, droppedTicks } = wheel.stats();
  assert.deepEqual([wakeups, lagMs, maxLagMs, droppedTicks], [1, 200, 200, 200]);
});

Deno.test("a held timeout that came due after its wake-up began starts a new one", () => {
  const { hand, wheel } = heldTimeout(100);
  wheel.after(190, markAsTimeout(() => {}));
  hand.now = 300;
  hand.ring();
  hand.now = 305;
  hand.ring();
  const { wakeups, lagMs, maxLagMs, pending } = wheel.stats();
  assert.deepEqual([wakeups, lagMs, maxLagMs, pending], [2, 15, 200, 0]);
});
