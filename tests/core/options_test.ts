// What a wheel takes and shows besides delays: instants, `data`, `immediate`, and its own state.

import assert from "node:assert/strict";
import { inspect } from "node:util";
import vm from "node:vm";
import { Wheel } from "@tickwheel/tickwheel";
import { noop, setup, throwing } from "../support/setup.ts";

const INSTANTS = {
  "a Date of another realm": (time) => vm.runInNewContext(`new Date(${time})`),
  "any object with epochMilliseconds": (time) => ({ epochMilliseconds: time }),
  ...typeof Temporal === "object" && {
    "a Temporal.Instant": (time) => Temporal.Instant.fromEpochMilliseconds(time),
    "a Temporal.ZonedDateTime": (time) =>
      Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO("Asia/Tokyo"),
  },
};

for (const [name, instant] of Object.entries(INSTANTS)) {
  Deno.test(`at, schedule and the fake clock take ${name}`, () => {
    const { clock, wheel, log, note } = setup();
    clock.setWallTime(instant(1000));
    wheel.at(instant(1015), note("at"));
    wheel.schedule((from) => +from < 1020 ? instant(+from + 10) : null, note("schedule"));
    clock.runAll();
    assert.deepEqual(log, ["schedule@10", "at@15", "schedule@20"]);
  });
}

Deno.test("a number or a string for a date is refused with a hint", () => {
  const { wheel } = setup(), hint = /TypeError: .*after\(\) for a delay, new Date\(…\) for a date/;
  for (const date of [5000, "2030-01-01"]) {
    assert.throws(() => wheel.at(date, noop), hint);
    assert.throws(() => wheel.schedule(() => date, noop), hint);
  }
  assert.throws(
    () => wheel.at({}, noop),
    /TypeError: date must be a valid Date or Temporal instant:/,
  );
  assert.throws(() => wheel.at({ epochMilliseconds: NaN }, noop), RangeError);
});

Deno.test("a schedule ends when its dates run out, but must begin with an answer", () => {
  const { clock, wheel } = setup(), log = [];
  const dates = [10, 20].map((ms) => new Date(clock.wallNow() + ms));
  const next = (from) => dates.find((date) => date > from);
  const timer = wheel.schedule(next, ({ data }) => log.push(`${data}@${clock.now()}`), "data");
  clock.runAll();
  assert.deepEqual([log, timer.reset(), timer.pending], [["data@10", "data@20"], false, false]);
  assert.throws(() => wheel.schedule(next, noop), /TypeError: the result of next\(\)/);
});

Deno.test("an immediate repeat fires on the next tick, counts that, and keeps its grid", () => {
  const { clock, wheel } = setup({ now: 1, tickMs: 5 }), log = [];
  const options = { immediate: true, count: 3, data: "beat" };
  const timer = wheel.every(20, ({ data }) => log.push(`${data}@${clock.now()}`), options);
  assert.deepEqual(log, []);
  clock.runAll();
  assert.deepEqual(log, ["beat@5", "beat@25", "beat@45"]);
  timer.reset();
  assert.equal(timer.deadline, 65);
  assert.throws(() => wheel.every(1, noop, { immediate: 1 }), /TypeError: immediate/);
});

Deno.test("a wheel shows the options that code on top of it needs", () => {
  const options = { tickMs: 5, maxDelayMs: 90, onError: noop, snapshot: () => (run) => run() };
  const shown = (
    { tickMs, maxDelayMs, onError, snapshot },
  ) => [tickMs, maxDelayMs, onError, snapshot];
  assert.deepEqual(shown(new Wheel(options)), shown(options));
  assert.deepEqual(shown(new Wheel()), [1, Infinity, undefined, undefined]);
  assert.throws(() => new Wheel({ coarse: "yes" }), /TypeError: coarse must be a boolean/);
});

for (const pending of ["fire", "cancel"]) {
  Deno.test(`listeners hear of a shutdown by "${pending}" once, after its callbacks`, () => {
    const { wheel, log, note } = setup(), listener = (kind) => log.push(kind);
    wheel.after(10, note("timer"));
    wheel.onShutdown(throwing("in a listener"));
    wheel.onShutdown(listener);
    wheel.onShutdown(listener)();
    assert.throws(() => wheel.shutdown({ pending }), /in a listener/);
    wheel.onShutdown(listener);
    wheel.shutdown();
    assert.deepEqual(log, pending === "fire" ? ["timer@0 shutdown", "fire"] : ["cancel"]);
    assert.throws(() => wheel.onShutdown(), /TypeError: listener/);
  });
}

for (const [name, show] of Object.entries({ Deno: Deno.inspect, Node: inspect })) {
  Deno.test(`${name}'s console shows a timer's or a wheel's own state, and no other's`, () => {
    const { wheel } = setup(), line = (...args) => show(...args).replace(/\s+/g, " ");
    const [, timer] = [7, 8, 9].map((data) => wheel.after(10, noop, data));
    assert.equal(line(timer), "Timer { pending: true, deadline: 10, data: 8 }");
    assert.equal(line(wheel), "Wheel { size: 3, tickMs: 1, closed: false }");
    assert.equal(line([timer], { depth: 0 }), "[ [Timer] ]");
    assert.match(line(timer, { depth: 0 }), /^Timer \{/);
    assert.match(line(wheel.timer(noop, { deep: 1 }), { depth: 0 }), /data: \[Object\]/);
  });
}
