// What `install()` does beside functions that it cannot replace, and beside the fakes of others.

import assert from "node:assert/strict";
import process from "node:process";
import { mock } from "node:test";
import nodeTimers, * as namespace from "node:timers";
import { setInterval as ticks, setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { denoIsAtLeast, outputOf } from "../support/process.ts";
import { HOUR, noop } from "../support/setup.ts";

const testFrom = (version, name, fn) => Deno.test({ name, fn, ignore: !denoIsAtLeast(version) });

/** From Deno 2.8 these are the saved globals too. */
const HOST_CLEARS = [namespace.clearTimeout, namespace.clearInterval];

Deno.test("an imported clear stops a fake timer, by its handle or its number, and no other", () => {
  const sources = [["all", nodeTimers]];
  if (denoIsAtLeast("2.8.0")) sources.push(["all", globalThis], [undefined, globalThis]);
  for (const [fake, source] of sources) {
    const clock = new FakeClock();
    const log = [];
    using _ = clock.install({ fake });
    Number(source.setTimeout(() => log.push("kept"), 10));
    for (const clear of HOST_CLEARS) {
      for (const set of [source.setTimeout, source.setInterval]) {
        clear(set(() => log.push("by handle"), 10));
        clear(Number(set(() => log.push("by number"), 10)));
      }
    }
    const interval = source.setInterval(() => namespace.clearInterval(interval), 5);
    clock.advance(20);
    assert.deepEqual([log, clock.pending()], [["kept"], []]);
  }
});

Deno.test("a fake timer that has fired and is refreshed can be cleared in each way", () => {
  const clock = new FakeClock();
  using _ = clock.install({ fake: "all" });
  const ways = [
    (handle) => namespace.clearTimeout(handle),
    (handle) => clearTimeout(Number(handle)),
    (_, firstNumber) => clearTimeout(firstNumber),
  ];
  for (const clear of ways) {
    const handle = nodeTimers.setTimeout(noop, 10);
    const firstNumber = Number(handle);
    clock.advance(10);
    assert.equal(Number(handle), firstNumber);
    clear(handle.refresh(), firstNumber);
    assert.deepEqual(clock.pending(), []);
  }
});

testFrom("2.9.0", "the numbers of fake timers are no resources of the process", () => {
  const before = process.getActiveResourcesInfo();
  const clock = new FakeClock();
  using _ = clock.install();
  Number(setTimeout(noop, HOUR));
  assert.deepEqual(process.getActiveResourcesInfo(), before);
});

Deno.test("if Deno's handles have changed, a fake timer still has a number that clears it", async () => {
  const script = `
    import timers from "node:timers";
    const handle = timers.setTimeout(() => {});
    timers.clearTimeout(handle);
    Object.defineProperty(Object.getPrototypeOf(handle), "_timerArgs", { get: () => [], set() {} });
    console.warn = () => {};
    const clock = new FakeClock();
    using _ = clock.install({ fake: "all" });
    clearTimeout(Number(timers.setTimeout(() => {}, 10)));
    console.log(clock.pending().length);`;
  assert.equal(await outputOf(script), "0");
});

testFrom("2.8.0", "a saved promisify(setTimeout) is the sleep of node:timers", async () => {
  const saved = promisify(setTimeout);
  for (const fake of [undefined, "all"]) {
    const clock = new FakeClock();
    using _ = clock.install({ fake });
    const slept = saved(1);
    assert.equal(clock.pending().length, fake ? 1 : 0);
    clock.runAll();
    await slept;
  }
  assert.equal(saved, sleep);
});

for (const apis of [["setTimeout"], ["setInterval"], undefined]) {
  testFrom("2.9.0", `imported names are fake while node:test mocks ${apis ?? "all"}`, async () => {
    const clock = new FakeClock();
    const log = [];
    mock.timers.enable({ apis });
    try {
      using _ = clock.install({ fake: "all" });
      sleep(10).then(() => log.push(`sleep@${clock.now()}`));
      namespace.setTimeout(() => log.push(`namespace@${clock.now()}`), 20);
      namespace.clearTimeout(setTimeout(() => log.push("cleared"), 20));
      namespace.clearInterval(namespace.setInterval(() => log.push("cleared"), 20));
      const ticker = ticks(30);
      ticker.next().then(() => log.push(`tick@${clock.now()}`)).then(() => ticker.return());
      await clock.advanceAsync(100);
    } finally {
      mock.timers.reset();
    }
    assert.deepEqual(log, ["sleep@10", "namespace@20", "tick@30"]);
  });
}

testFrom("2.9.0", "a timer of node:test's mock can be cleared during an install", () => {
  const log = [];
  mock.timers.enable({ apis: ["setTimeout"] });
  try {
    const handles = [0, 1, 2, 3].map((i) => setTimeout(() => log.push(i), 10));
    const installed = new FakeClock().install({ fake: "all" });
    clearTimeout(handles[0]);
    nodeTimers.clearTimeout(handles[1]);
    namespace.clearTimeout(handles[2]);
    installed.uninstall();
    mock.timers.tick(10);
  } finally {
    mock.timers.reset();
  }
  assert.deepEqual(log, [3]);
});

testFrom("2.9.0", "node:test's mock stays off if it is reset during an install", async () => {
  const script = `
    import { mock } from "node:test";
    import { setTimeout as sleep } from "node:timers/promises";
    mock.timers.enable({ apis: ["setTimeout"] });
    const installed = new FakeClock().install({ fake: "all" });
    mock.timers.reset();
    installed.uninstall();
    console.log(await sleep(1, "real"));`;
  assert.equal(await outputOf(script, "--allow-env"), "real");
});
