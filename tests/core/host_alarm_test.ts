// The alarm on a host that the test plays itself, so as to be each runtime in turn.

import assert from "node:assert/strict";
import { globalHost, setKeepAlive } from "../../internal/host/host.ts";
import { HostAlarm } from "../../internal/host/host_alarm.ts";
import { playedHost } from "../support/played_host.ts";
import { alarmsSettled, noop } from "../support/setup.ts";

for (const [keepAlive, method] of [[true, "ref"], [false, "unref"]]) {
  Deno.test(`a host timer is ${method}'d by its method, by Deno, or not at all`, () => {
    const real = Deno[`${method}Timer`], calls = [];
    Deno[`${method}Timer`] = (id) => calls.push(id);
    try {
      for (const handle of [{ [method]: () => calls.push("method") }, {}, 7]) {
        setKeepAlive(handle, keepAlive);
      }
    } finally {
      Deno[`${method}Timer`] = real;
    }
    assert.deepEqual(calls, ["method", 7]);
  });
}

Deno.test("an alarm keeps a host timer for the same time, and heeds only its latest one", async () => {
  const started = [], rings = [];
  let now = 0;
  const host = { now: () => now, setTimeout: (wake) => started.push(wake), clearTimeout: noop };
  const alarm = new HostAlarm(() => host, host.now, () => rings.push(now));
  for (const time of [20, 20, 10]) {
    alarm.set(time, true);
    await alarmsSettled();
  }
  started[0]();
  await alarmsSettled();
  assert.equal(started.length, 2);
  now = 10;
  started[1]();
  assert.deepEqual(rings, [10]);
});

const SETTINGS = [
  ["a later time keeps the host timer", [[130, true]], []],
  ["an earlier time replaces it", [[110, true]], ["clear", "set 10"]],
  ["letting the process exit only unrefs it", [[120, false]], ["unref"]],
  ["keeping the process alive again refs it", [[130, false], [120, true]], ["unref", "ref"]],
  ["an earlier time that lets the process exit does both", [[110, false]], [
    "clear",
    "set 10",
    "unref",
  ]],
  ["an earlier time that is taken back at once changes only the ref", [[110, true], [120, true], [
    120,
    false,
  ]], ["unref"]],
  ["no time at all clears it", [[Infinity, false]], ["clear"]],
  ["no time at all keeps it, if it must keep the process alive", [[Infinity, true]], []],
];

for (const [name, settings, expected] of SETTINGS) {
  Deno.test(`for an alarm that is set, ${name}`, async () => {
    const host = playedHost(100), alarm = host.createAlarm(noop);
    alarm.set(120, true);
    await alarmsSettled();
    assert.deepEqual(host.calls.splice(0), ["set 20"]);
    for (const setting of settings) alarm.set(...setting);
    await alarmsSettled();
    assert.deepEqual(host.calls, expected);
  });
}

Deno.test("an alarm that lets the process exit still has a host timer, and rings", async () => {
  const host = playedHost(), rings = [];
  host.createAlarm(() => rings.push(host.now)).set(20, false);
  await alarmsSettled();
  host.now = 20;
  host.run();
  await alarmsSettled();
  assert.deepEqual([host.calls, rings], [["set 20", "unref"], [20]]);
});

Deno.test("an alarm that only keeps the process alive, and then need not, stops doing so", async () => {
  const host = playedHost(), alarm = host.createAlarm(noop);
  alarm.set(Infinity, true);
  await alarmsSettled();
  alarm.set(10, true);
  alarm.clear();
  await alarmsSettled();
  assert.deepEqual(host.calls, [`set ${2 ** 31 - 1}`, "clear"]);
});

Deno.test("an alarm was due since its time, or since it was first set if that had passed", async () => {
  const host = playedHost(), since = [];
  const alarm = host.createAlarm(() => since.push(alarm.dueSince()));
  for (const [setAt, time] of [[100, 120], [300, 250]]) {
    host.now = setAt;
    alarm.set(time + 1, true);
    host.now += 5;
    alarm.set(time, true);
    await alarmsSettled();
    host.now += 50;
    host.run();
    await alarmsSettled();
  }
  assert.deepEqual(since, [120, 300]);
});

Deno.test("an alarm is overdue while it is set for a time that has passed", async () => {
  const host = playedHost(100), alarm = host.createAlarm(noop), times = [];
  for (const time of [101, 100, 50, 60, 101, 50, -Infinity, 50, Infinity]) {
    alarm.set(time, false);
    await alarmsSettled();
    times.push(host.overdue.alarms.get(alarm) ?? "none");
  }
  assert.deepEqual(times, ["none", 100, 50, 60, "none", 50, "none", 50, "none"]);
});

Deno.test("an alarm that is rung at once keeps its host timer for its next setting", async () => {
  const host = playedHost(100), rings = [];
  const alarm = host.createAlarm(() => (rings.push(alarm.dueSince()), alarm.set(120, true)));
  alarm.set(50, true);
  await alarmsSettled();
  for (const dueSince of [90, 95]) {
    alarm.ringNow(dueSince);
    await alarmsSettled();
  }
  assert.deepEqual([rings, host.calls], [[90], ["set 0"]]);
});

for (const [owner, name] of [[performance, "now"], [Date, "wallNow"]]) {
  Deno.test(`the host's ${name}() follows a stub of that one function, and its removal`, () => {
    const descriptor = Object.getOwnPropertyDescriptor(owner, "now");
    globalHost();
    owner.now = () => -7;
    const stubbed = globalHost()[name]();
    if (descriptor) Object.defineProperty(owner, "now", descriptor);
    else delete owner.now;
    assert.deepEqual([stubbed, globalHost()[name]() > 0], [-7, true]);
  });
}

Deno.test("outside Deno, a host timer that is a number is left as it is", () => {
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, "Deno");
  delete globalThis.Deno;
  try {
    assert.doesNotThrow(() => setKeepAlive(7, false));
  } finally {
    Object.defineProperty(globalThis, "Deno", descriptor);
  }
});
