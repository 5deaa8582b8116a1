// What `explore` tells of a failure, in the cases where the last events are not enough.

import assert from "node:assert/strict";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { runScript } from "../support/process.ts";
import { noop } from "../support/setup.ts";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The message with no padding and no line numbers. */
async function reportOf(test, options) {
  const { message } = await explore(test, options).then(assert.fail, (error) => error);
  return message.replace(/^ +/gm, "").replace(/ {2,}/g, " | ").replace(/\.ts:\d+/g, "");
}

/** A test that starts some timers, advances, and fails. */
const failsAfter = (ms, start) => async (clock) => {
  using _ = clock.install();
  start();
  await clock.advanceAsync(ms);
  throw new Error("wrong");
};

const loadUser = () => sleep(10);
const loadCart = () => sleep(10);
const loadBoth = () => [loadUser(), loadCart()];

Deno.test("a delayed timer that has not fired is named with its line", async () => {
  const delays = [{ timer: 1, ms: 50 }];
  const report = await reportOf(failsAfter(20, loadBoth), { reorder: true, delays });
  assert.match(report, /was delayed by 50 ms, and had not fired \| sleep .* < loadCart /);
});

Deno.test("a timer that went behind others is marked, and those others are not", async () => {
  const delays = [{ timer: 0, ms: 0 }];
  const report = await reportOf(failsAfter(20, loadBoth), { reorder: true, delays });
  assert.match(report, /behind others of that instant \| sleep .* < loadUser /);
  assert.match(report, /for 10 \| .* < loadCart .*\n.*for 10, behind others \| .* < loadUser /);
});

Deno.test("each kind of fault is named with its line, from a seed too", async () => {
  const faults = [{ ring: 0, kind: "late", ms: 3 }, { ring: 1, kind: "stall", ms: 4 }];
  const report = await reportOf(failsAfter(20, loadBoth), { faults });
  assert.match(report, /rang 3 ms late \| .* < loadUser .*\nthe clock stalled .* < loadCart /);
  assert.match(await reportOf(failsAfter(20, loadBoth), { reorder: true }), /The faults:\n.*load/);
  assert.doesNotMatch(await reportOf(failsAfter(20, loadBoth), { faults: [] }), /The faults/);
});

Deno.test("the events around a fault are kept, however many follow", async () => {
  const test = failsAfter(300, () => [loadBoth(), setInterval(noop, 1)]);
  const report = await reportOf(test, { reorder: true, delays: [{ timer: 0, ms: 50 }] });
  assert.match(report, /after 9 earlier ones:\n10 ms .* < loadCart /);
  assert.match(report, /\n… \| \d+ more\n60 ms .*delayed by 50 ms .* < loadUser /);
  assert.match(report, /\n… \| \d+ more\n261 ms/);
});

Deno.test("a run with very many faults has a short report", async () => {
  const test = (clock) => {
    using _ = clock.install();
    setInterval(noop, 1);
    clock.advance(20_000);
    assert.fail();
  };
  const report = await reportOf(test, { reorder: true });
  assert.match(report, /The faults, after \d+ earlier ones/);
  assert.ok(report.split("\n").length < 130);
});

Deno.test("what is thrown is shown, though it is no Error", async () => {
  const circle = Object.create(null);
  circle.self = circle;
  const cases = [["bad", "bad"], [{ code: 1 }, '{"code":1}'], [undefined], [1n], [circle, "[obj"]];
  for (const [thrown, text = String(thrown)] of cases) {
    const report = await reportOf(() => Promise.reject(thrown));
    assert.ok(report.split("\n")[1]?.startsWith(text), report);
  }
});

Deno.test("an install that a run leaves in place does not hide its failure", async () => {
  const report = await reportOf(async (clock) => {
    const installed = clock.install();
    await clock.run(() => sleep(950));
    assert.ok(clock.now() < 1000, "the lease has run out");
    installed.uninstall();
  }, { shrink: true });
  assert.match(report, /1 fault: .* 50 ms.*\nthe lease has run out/);
  new FakeClock().install().uninstall();
});

Deno.test("explore leaves the install of another clock in place", async () => {
  const outer = new FakeClock({ now: 7 });
  using _ = outer.install();
  await explore(noop, { runs: 2 });
  assert.equal(performance.now(), 7);
});

Deno.test("vary and hold ask for a promise", () => {
  for (const method of ["vary", "hold"]) {
    for (const value of [noop, 1, {}]) {
      assert.throws(() => new FakeClock()[method](value), /TypeError: promise must be a promise/);
    }
  }
});

/** Explores a race in which `use` fails where the test cannot catch it. */
const escaping = (use, before = "") =>
  runScript(`
    import { explore } from "@tickwheel/tickwheel/testing";
    ${before}
    let seed = 0;
    await explore((clock) => {
      using _ = clock.install();
      let isOpen = false;
      const run = ++seed;
      const fail = () => { throw new Error("closed in run " + run); };
      setTimeout(() => isOpen = true, 10);
      setTimeout(() => isOpen || ${use}, 20);
      clock.runAll();
    }, { reorder: true, seed: 1 });`);

for (const use of ["Promise.resolve().then(fail)", "queueMicrotask(fail)"]) {
  Deno.test(`an error that escapes from ${use} comes with its seed and events`, async () => {
    const { code, stderr } = await escaping(use);
    const [, run] = stderr.match(/closed in run (\d+)/);
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`Replay it with { seed: ${run}, runs: 1,[^]*order of events`));
  });
}

Deno.test("a rejection that the program's own listener handles is left to it", async () => {
  const listener = 'addEventListener("unhandledrejection", (event) => event.preventDefault());';
  const { code, stderr } = await escaping("Promise.resolve().then(fail)", listener);
  assert.deepEqual([code, stderr], [0, ""]);
});
