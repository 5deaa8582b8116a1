// The alarm on a host that the test plays itself, so as to be each runtime in turn.

import assert from "node:assert/strict";
import { setKeepAlive } from "../../internal/host/host.ts";
import { HostAlarm } from "../../internal/host/host_alarm.ts";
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
