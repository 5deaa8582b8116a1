// The alarm on a host that the test plays itself, so as to be each runtime in turn.

import assert from "node:assert/strict";
import { startHostTimer } from "../../internal/host/host.ts";
import { HostAlarm } from "../../internal/host/host_alarm.ts";
import { alarmsSettled, noop } from "../support/setup.ts";

Deno.test("a host timer is unref'd by its method, by Deno, or not at all", () => {
  const { unrefTimer } = Deno, calls = [];
  Deno.unrefTimer = (id) => calls.push(id);
  try {
    for (const handle of [{ unref: () => calls.push("method") }, {}, 7]) {
      startHostTimer({ setTimeout: () => handle, clearTimeout: noop }, noop, 1, false);
    }
  } finally {
    Deno.unrefTimer = unrefTimer;
  }
  assert.deepEqual(calls, ["method", 7]);
});

Deno.test("an alarm keeps a host timer for the same time, and heeds only its latest one", async () => {
  const started = [], rings = [];
  let now = 0;
  const host = { now: () => now, setTimeout: (wake) => started.push(wake), clearTimeout: noop };
  const alarm = new HostAlarm(() => host, () => rings.push(now));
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
