// `simulate`, and the kit's reports, with the real `@std/async`.

import assert from "node:assert/strict";
import { debounce, delay, retry } from "@std/async";
import { explore, FakeClock, simulate } from "@tickwheel/tickwheel/testing";

const load = (ms) => delay(ms);

async function isInOrder() {
  const first = await Promise.race([load(10).then(() => "a"), load(50).then(() => "b")]);
  assert.equal(first, "a");
}

Deno.test("std's delay may be slow, and a report names the user's line and none of its own", async () => {
  const searches = [
    () => simulate(isInOrder),
    () =>
      explore(async (clock) => {
        using _ = clock.install();
        await clock.run(isInOrder);
      }, { reorder: true, shrink: true }),
  ];
  for (const search of searches) {
    const { message } = await search().then(assert.fail, (error) => error);
    assert.match(message, /The faults:\n.*delayed by 40 ms.* {2}load \(simulate_test\.ts:\d+\)/);
    assert.doesNotMatch(message, /delay\.ts/);
  }
});

Deno.test("pending names the user's line for std's delay", () => {
  const clock = new FakeClock();
  using _ = clock.install();
  load(10);
  assert.match(clock.pending()[0].stack, /^ +at load .*simulate_test\.ts/);
});

Deno.test("the timers of std's retry and debounce are a dependency's, and keep their order", () =>
  simulate(async () => {
    const log = [];
    const failsOnce = (tries = 0) => () => assert.ok(tries++ > 0);
    await Promise.all([
      retry(failsOnce(), { minTimeout: 10, jitter: 0 }).then(() => log.push(10)),
      new Promise((resolve) => debounce(resolve, 11)()).then(() => log.push(11)),
      retry(failsOnce(), { minTimeout: 12, jitter: 0 }).then(() => log.push(12)),
    ]);
    assert.deepEqual(log, [10, 11, 12]);
  }));
