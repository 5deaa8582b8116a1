import assert from "node:assert/strict";
import { realBug } from "./harness.ts";

/** A call to a service that is down, and takes a while to say so. */
const failsAfter = (sleep, ms) => () => sleep(ms).then(() => Promise.reject(new Error("503")));

// https://github.com/tim-kos/node-retry/issues/64
// Written without reading the fix.
realBug({
  name: "retry",
  old: "0.12.0",
  mended: "0.13.1",
  bug: "stop() does not cancel a retry that is waiting for its turn",
  broken: /after stop/,
  async test({ default: retry }, { sleep, scale }) {
    const connect = failsAfter(sleep, 30 * scale);
    const operation = retry.operation({ retries: 2, minTimeout: 50 * scale });
    let attempts = 0;
    operation.attempt(() => {
      attempts++;
      connect().catch((error) => operation.retry(error));
    });
    await sleep(300 * scale);
    operation.stop();
    const atStop = attempts;
    await sleep(1000 * scale);
    assert.equal(attempts, atStop, "an attempt began after stop()");
  },
});

// https://github.com/nodeshift/opossum/commit/b561a43
// Written after reading the fix.
realBug({
  name: "opossum",
  old: "1.5.0",
  mended: "1.7.1",
  bug: "the fallback runs twice for a call that times out and then fails",
  broken: /fallback ran/,
  async test({ default: circuitBreaker }, { sleep, scale }) {
    const breaker = circuitBreaker(failsAfter(sleep, 30 * scale), {
      timeout: 100 * scale,
      rollingCountTimeout: 10_000 * scale,
    });
    // All breakers pipe to one stream, which would warn of a leak after 100 runs.
    breaker.hystrixStats.getHystrixStream().setMaxListeners(0);
    let fallbacks = 0;
    breaker.fallback(() => ++fallbacks);
    await breaker.fire();
    await sleep(1000 * scale);
    assert.equal(fallbacks, 1, `the fallback ran ${fallbacks} times for one call`);
  },
});

// https://github.com/nodeshift/opossum/commit/2c5b4a2
// Written after reading the fix.
realBug({
  name: "opossum",
  old: "4.2.0",
  mended: "4.2.1",
  bug: "a call that fails after the breaker has opened keeps it open for ever",
  broken: /still open/,
  async test({ default: CircuitBreaker }, { sleep, scale }) {
    const breaker = new CircuitBreaker(failsAfter(sleep, 30 * scale), {
      timeout: 1000 * scale,
      resetTimeout: 500 * scale,
      errorThresholdPercentage: 25,
      rollingCountTimeout: 10_000 * scale,
    });
    await Promise.allSettled([breaker.fire(), sleep(100 * scale).then(() => breaker.fire())]);
    await sleep(2000 * scale);
    assert.ok(breaker.halfOpen, "the breaker is still open, long after its resetTimeout");
    breaker.shutdown();
  },
});

// https://github.com/nodeshift/opossum/commit/7b92602
// Written without reading the fix.
realBug({
  name: "opossum",
  old: "4.1.0",
  mended: "4.2.0",
  bug: "a slow call from before the breaker opened closes it again",
  broken: /closed after/,
  async test({ default: CircuitBreaker }, { sleep, scale }) {
    const fail = failsAfter(sleep, 30 * scale);
    const breaker = new CircuitBreaker((isUp) => isUp ? sleep(30 * scale) : fail(), {
      timeout: 1000 * scale,
      resetTimeout: 5000 * scale,
      rollingCountTimeout: 10_000 * scale,
      errorThresholdPercentage: 25,
    });
    const states = [];
    for (const state of ["open", "halfOpen", "close"]) breaker.on(state, () => states.push(state));
    await Promise.allSettled([
      breaker.fire(true),
      sleep(50 * scale).then(() => breaker.fire(false)),
    ]);
    breaker.shutdown();
    assert.doesNotMatch(states.join(), /open,close/, "the breaker closed after no trial call");
  },
});
