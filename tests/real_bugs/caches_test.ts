import assert from "node:assert/strict";
import { counted, realBug } from "./harness.ts";

// https://github.com/sindresorhus/p-memoize/commit/7a82e0f
// Written without reading the fix.
realBug({
  name: "p-memoize",
  old: "6.0.2",
  mended: "7.0.0",
  bug: "with an asynchronous cache, calls that overlap each run the function",
  broken: /loaded \d times/,
  async test({ default: pMemoize }, { sleep, scale }) {
    const stored = new Map();
    const cache = {
      has: (key) => sleep(10 * scale).then(() => stored.has(key)),
      get: (key) => sleep(10 * scale).then(() => stored.get(key)),
      set: (key, value) => sleep(10 * scale).then(() => stored.set(key, value)),
    };
    let loads = 0;
    const loadUser = pMemoize(async (id) => {
      loads++;
      await sleep(30 * scale);
      return { id };
    }, { cache });
    await Promise.all([loadUser(7), sleep(100 * scale).then(() => loadUser(7))]);
    assert.equal(loads, 1, `one user was loaded ${loads} times`);
  },
});

// https://github.com/mcollina/async-cache-dedupe/commit/a469e2a
// Written after reading the fix.
realBug({
  name: "async-cache-dedupe",
  old: "3.3.0",
  mended: "3.4.0",
  bug: "each read of a stale entry starts a refresh, even while one is under way",
  broken: /loads at once/,
  async test({ createCache }, { sleep, scale }) {
    const load = counted(() => sleep(300 * scale).then(() => [1, 2]));
    const cache = createCache({ ttl: 2 * scale, stale: 60 * scale, storage: { type: "memory" } });
    cache.define("prices", load);
    for (let i = 0; i < 8; i++) {
      await cache.prices();
      await sleep(1000 * scale);
    }
    // The package keeps the time in a variable that a timer clears. A run that ended with that
    // timer pending would stop the package's time for all later runs.
    await sleep(10_000 * scale);
    assert.equal(load.most, 1, `${load.most} loads at once`);
  },
});

// https://github.com/isaacs/ttlcache/issues/24 reports the symptom, and names no cause.
// https://github.com/isaacs/ttlcache/commit/11d7bea mends this cause, as it moves to one timer.
// Written without reading the fix.
realBug({
  name: "@isaacs/ttlcache",
  old: "1.2.2",
  mended: "1.4.0",
  bug: "an entry never expires if its timer fires a millisecond early",
  options: { clockFaults: ["early"] },
  broken: /outlived/,
  async test({ default: TTLCache }, { sleep, scale }) {
    const cache = new TTLCache({ ttl: 100 * scale });
    cache.set("session", 1);
    await sleep(1000 * scale);
    assert.ok(!cache.has("session"), "an entry outlived its ttl");
  },
});
