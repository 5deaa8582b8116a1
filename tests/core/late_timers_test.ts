// Timers that are set after a firing shutdown.

import assert from "node:assert/strict";
import { noop, setup } from "../support/setup.ts";

for (const awaitsIt of [false, true]) {
  Deno.test(`a chain of new timers is cut after 16, if each is ${awaitsIt ? "" : "not "}awaited`, async () => {
    const { clock, wheel } = setup();
    let calls = 0;
    async function link() {
      calls++;
      await null;
      const next = new Promise((done) => wheel.after(10, () => link().then(done)));
      if (awaitsIt) await next;
    }
    wheel.shutdown();
    for (const expected of [16, 32]) {
      wheel.after(10, link);
      await clock.runAllAsync();
      assert.equal(calls, expected);
    }
  });
}

Deno.test("any number of unrelated timers fire, one after another", async () => {
  const { clock, wheel } = setup();
  wheel.after(10, noop);
  wheel.shutdown();
  for (let i = 0; i < 40; i++) {
    wheel.after(10, noop);
    await clock.runAllAsync();
  }
  assert.equal(wheel.stats().fired, 41);
});

Deno.test("a late timer can be reset though it fills the wheel", () => {
  const { wheel } = setup({ maxPending: 1 });
  wheel.shutdown();
  assert.equal(wheel.after(10, noop).reset(), true);
});
