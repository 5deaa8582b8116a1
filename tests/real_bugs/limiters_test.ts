import assert from "node:assert/strict";
import { realBug } from "./harness.ts";

// https://github.com/sindresorhus/p-throttle/commit/f92c248
// Written after reading the fix.
realBug({
  name: "p-throttle",
  old: "8.0.0",
  mended: "8.1.0",
  bug: "after a late timer, strict mode lets the next call through too soon",
  broken: /apart/,
  async test({ default: pThrottle }, { scale }) {
    const interval = 100 * scale;
    const request = pThrottle({ limit: 1, interval, strict: true })(() => Date.now());
    let last = await request();
    for (let i = 0; i < 4; i++) {
      const start = await request();
      assert.ok(start - last >= interval, `two requests started ${start - last} ms apart`);
      last = start;
    }
  },
});

// https://github.com/jhurliman/node-rate-limiter/issues/22
// Written after reading the fix.
realBug({
  name: "limiter",
  old: "1.1.2",
  mended: "1.1.3",
  bug: "a step of the wall clock lets more requests through than the rate allows",
  options: { clockFaults: ["jump"] },
  broken: /let through/,
  async test({ default: { RateLimiter } }, { sleep, scale }) {
    const limiter = new RateLimiter(2, 1000 * scale);
    let allowed = 0;
    for (let i = 0; i < 4; i++) {
      if (limiter.tryRemoveTokens(1)) allowed++;
      await sleep(10 * scale);
    }
    assert.equal(allowed, 2, `${allowed} requests were let through in one interval`);
  },
});
