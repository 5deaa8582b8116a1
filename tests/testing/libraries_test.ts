// Libraries from npm, loaded before the install and with no change.

import assert from "node:assert/strict";
import { Verrou } from "@verrou/core";
import { memoryStore } from "@verrou/core/drivers/memory";
import lodash from "lodash";
import pRetry from "p-retry";
import rxjs from "rxjs";
import { FakeClock } from "@tickwheel/tickwheel/testing";

async function timesOf(body, options) {
  const clock = new FakeClock(), log = [];
  using _ = clock.install(options);
  await body(clock, (value = "") => void log.push(`${value}@${clock.now()}`));
  return log;
}

for (
  const [name, expected] of [["debounce", ["4@220"]], ["throttle", ["0@0", "3@100", "4@220"]]]
) {
  Deno.test(`lodash's ${name} follows the clock`, async () => {
    const log = await timesOf((clock, note) => {
      const limited = lodash[name](note, 100);
      for (let call = 0; call < 5; call++, clock.advance(30)) limited(call);
      clock.runAll();
    });
    assert.deepEqual(log, expected);
  });
}

Deno.test("p-retry backs off on the clock, with timers that it can unref", async () => {
  const log = await timesOf((clock, note) => {
    const failThrice = (attempt) => (note(attempt), attempt < 4 && Promise.reject(new Error("no")));
    return clock.run(() => pRetry(failThrice, { unref: true }));
  });
  assert.deepEqual(log, ["1@0", "2@1000", "3@3000", "4@7000"]);
});

Deno.test("RxJS's interval, delay, debounceTime and timeout follow the clock", async () => {
  const log = await timesOf((clock, note) => {
    const { interval, take, delay, debounceTime, concat, NEVER, timeout } = rxjs;
    interval(100).pipe(take(3), delay(50)).subscribe(note);
    concat(interval(10).pipe(take(3)), NEVER).pipe(debounceTime(25), timeout({ each: 500 }))
      .subscribe({ next: (value) => note(`last ${value}`), error: ({ name }) => note(name) });
    clock.runAll();
  });
  assert.deepEqual(log, ["last 2@55", "0@150", "1@250", "2@350", "TimeoutError@555"]);
});

Deno.test("Verrou, which sleeps with node:timers/promises, retries a lock on the clock", async () => {
  const log = await timesOf((clock, note) =>
    clock.run(async () => {
      const locks = new Verrou({
        default: "memory",
        stores: { memory: { driver: memoryStore() } },
      });
      note(await locks.createLock("one", 1000).acquire());
      note(await locks.createLock("one").acquire({ retry: { attempts: 10, delay: 300 } }));
    }), { fake: "all" });
  // Four sleeps, and after the first attempt each failing one waits for a zero timeout.
  assert.deepEqual(log, ["true@0", "true@1203"]);
});
