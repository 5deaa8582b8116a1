// What `install()` does beside test runners, npm packages and front-end libraries. These differ
// from one version of Deno to the next. Several use real time, since they are about staying on it.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { createRequire } from "node:module";
import process from "node:process";
import { mock } from "node:test";
import nodeTimers, * as namespace from "node:timers";
import { setInterval as ticks, setTimeout as sleep } from "node:timers/promises";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { denoIsAtLeast, outputOf, runScript, spawnDeno } from "../support/process.ts";
import { HOUR, noop } from "../support/setup.ts";

const { setImmediate: savedImmediate } = nodeTimers;
const testFrom = (version, name, fn) => Deno.test({ name, fn, ignore: !denoIsAtLeast(version) });

for (const fake of [undefined, "all", ["node:timers"]]) {
  Deno.test(`with fake: ${fake}, globals that were saved before stay real`, async () => {
    const saved = { setTimeout, setInterval, clearTimeout };
    const clock = new FakeClock();
    using _ = clock.install({ fake });
    const { setTimeout: start, setInterval: repeat, clearTimeout: clear } = saved;
    const limits = [start, repeat].map((set) => set(() => assert.fail("it was faked"), 30_000));
    await clock.advanceAsync(60_000);
    limits.forEach((limit) => clear(limit));

    await clock.run(() => clock.hold(new Promise((resolve) => start(resolve, 2))));
    assert.deepEqual([clock.now(), clock.pending()], [60_000, []]);
  });
}

Deno.test("a name imported from node:timers is fake, unless it is the very function of the global", () => {
  const { setTimeout: named, clearTimeout: clear } = namespace;
  const isGlobal = named === setTimeout;
  const clock = new FakeClock();
  using _ = clock.install({ fake: "all" });
  const handle = named(noop, HOUR);
  assert.equal(clock.pending().length, isGlobal ? 0 : 1);
  clear(handle);
  assert.deepEqual([isGlobal, clock.pending()], [denoIsAtLeast("2.8.0"), []]);
});

/** Checks the timers of `source` under an install. None may be left on the host. */
async function assertFaked(source, options) {
  const clock = new FakeClock();
  const log = [];
  const note = (name) => log.push(`${name}@${clock.now()}`);
  {
    using _ = clock.install(options);
    const once = source.setTimeout(note, 2, "once");
    const repeat = source.setInterval(note, 3, "repeat");
    source.clearTimeout(source.setTimeout(note, 1, "cleared"));
    source.clearTimeout(+source.setTimeout(note, 1, "cleared by number"));
    clearTimeout(source.setTimeout(note, 1, "cleared by the global"));
    assert.deepEqual([once.unref().hasRef(), once.ref().hasRef()], [false, true]);
    clock.advance(3);
    once.refresh();
    clock.advance(3);
    source.clearInterval(repeat);
    source.clearTimeout(once.refresh());
    clock.runAll();
  }
  await sleep(10);
  assert.deepEqual(log, ["once@2", "repeat@3", "once@5", "repeat@6"]);
}

Deno.test("the timers of node:timers are fake, on its object and on its namespace", async () => {
  for (const source of [nodeTimers, namespace]) await assertFaked(source, { fake: "all" });
});

Deno.test("a default install fakes the timers of a CommonJS package", async () => {
  const dir = await Deno.makeTempDir();
  try {
    const file = `${dir}/node_modules/timed/index.cjs`;
    await Deno.mkdir(`${dir}/node_modules/timed`, { recursive: true });
    const names = ["setTimeout", "setInterval", "clearTimeout", "clearInterval"];
    const lines = names.map((name) => `exports.${name} = (...args) => ${name}(...args);`);
    await Deno.writeTextFile(file, lines.join("\n"));
    await assertFaked(createRequire(import.meta.url)(file));
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
});

testFrom("2.9.0", "named sleeps that have ended leave nothing in Deno's table", async () => {
  const before = process.getActiveResourcesInfo().length;
  const clock = new FakeClock();
  using _ = clock.install({ fake: "all" });
  await clock.run(async () => {
    for (let i = 0; i < 20; i++) await sleep(HOUR);
    for await (const _ of ticks(HOUR)) break;
  });
  assert.equal(clock.now(), 21 * HOUR);
  assert.ok(process.getActiveResourcesInfo().length <= before);
});

Deno.test("if Deno's handles have changed, install says so once and fakes what it can", async () => {
  const { stdout, stderr } = await runScript(`
    import timers from "node:timers";
    const handle = timers.setTimeout(() => {});
    timers.clearTimeout(handle);
    const prototype = Object.getPrototypeOf(handle);
    Object.defineProperty(prototype, "_timerArgs", { get: () => [], set() {} });
    for (const clock of [new FakeClock(), new FakeClock()]) {
      using _ = clock.install({ fake: "all" });
      timers.setTimeout(() => console.log(clock.now()), 5000);
      clock.runAll();
    }`);
  assert.equal(stdout, "5000\n5000\n");
  assert.match(stderr, /^FakeClock cannot take over the handles of node:timers.*not faked\.\n$/);
});

testFrom("2.9.0", "the mock timers of node:test are as they were after an install", async () => {
  new FakeClock().install({ fake: "all" }).uninstall();
  const log = [];
  mock.timers.enable({ now: 0 });
  try {
    const mocked = setTimeout;
    setTimeout(() => log.push("before"), 10);
    for (const fake of [undefined, "all"]) {
      const clock = new FakeClock();
      using _ = clock.install({ fake });
      setTimeout(() => log.push("fake"), 5);
      await clock.advanceAsync(HOUR);
    }
    setTimeout(() => log.push("after"), 20);
    sleep(30).then(() => log.push("sleep"));
    mock.timers.tick(30);
    await null;
    assert.deepEqual([setTimeout, Date.now()], [mocked, 30]);
  } finally {
    mock.timers.reset();
  }
  assert.deepEqual(log, ["fake", "fake", "before", "after", "sleep"]);
});

Deno.test("a fake timer is cleared by its number under any later install", () => {
  const clock = new FakeClock();
  const first = clock.install();
  const ids = [setTimeout, setInterval, setTimeout].map((set) => +set(assert.fail, 10));
  first.uninstall();
  for (const [i, other] of [clock, clock, new FakeClock()].entries()) {
    using _ = other.install();
    clearTimeout(i === 1 ? `${ids[i]}` : ids[i]);
    assert.equal(clock.pending().length, 2 - i);
  }
});

Deno.test("after the uninstall, the host's clearTimeout knows a fake handle, but no bare number", () => {
  const clock = new FakeClock();
  const installed = clock.install();
  const handle = setTimeout(noop, 10);
  installed.uninstall();
  clearTimeout(handle);
  assert.equal(clock.pending().length, typeof handle === "object" ? 0 : 1);
});

Deno.test("a timer that is left pending does not keep its clock from being collected", async () => {
  const script = `
    function leave() {
      const callback = () => {};
      using _ = new FakeClock().install();
      Number(setTimeout(callback, 10));
      return new WeakRef(callback);
    }
    const left = leave();
    await new Promise((resolve) => setTimeout(resolve, 1));
    heapUsed();
    console.log(left.deref());`;
  assert.equal(await outputOf(script), "undefined");
});

for (const method of ["advanceAsync", "nextAsync", "runAllAsync", "run"]) {
  testFrom("2.6.0", `under ${method}, saved immediates run before the time moves`, async () => {
    const links = denoIsAtLeast("2.7.0") ? 60 : 4;
    const clock = new FakeClock();
    const times = [];
    using _ = clock.install();
    async function chain() {
      for (let link = 0; link < links; link++) await new Promise(savedImmediate);
      times.push(clock.now());
    }
    chain();
    setTimeout(chain, 10);
    const end = new Promise((resolve) => setTimeout(resolve, 20));
    await clock[method](method === "run" ? () => end : 20);
    assert.deepEqual(times, [0, 10]);
  });
}

testFrom(
  "2.6.0",
  "if the queue of immediates has changed, a chain of four is still waited for",
  async () => {
    const script = `
    const { setImmediate: saved } = globalThis;
    // The kit takes this as it loads. Its handles have no links.
    const timers = process.getBuiltinModule("node:timers");
    const { clearImmediate: clear } = timers;
    timers.setImmediate = (callback) => ({ real: saved(callback) });
    timers.clearImmediate = ({ real }) => clear(real);
    const { FakeClock } = await import("@tickwheel/tickwheel/testing");
    const clock = new FakeClock();
    using _ = clock.install();
    setTimeout(async () => {
      for (let link = 0; link < 4; link++) await new Promise(saved);
      console.log(clock.now());
    }, 10);
    await clock.advanceAsync(20);`;
    const { stdout, stderr } = await spawnDeno(["run", "-"], { script }).exited;
    assert.deepEqual([stdout, stderr], ["10\n", ""]);
  },
);

testFrom("2.6.0", "a loop that polls with a saved setImmediate lets the time move", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  const signal = AbortSignal.timeout(5);
  const polled = (async () => {
    while (!signal.aborted) await new Promise(savedImmediate);
  })();
  await clock.advanceAsync(5);
  assert.ok(signal.aborted);
  await polled;
});

Deno.test("each fake timer has the async context in which it was set, whatever others do to theirs", () => {
  const storage = new AsyncLocalStorage();
  const clock = new FakeClock();
  const seen = [];
  using _ = clock.install();
  function start() {
    setTimeout(() => {
      seen.push(storage.getStore());
      storage.enterWith("entered by a callback");
    }, 1);
  }
  storage.run("a", () => {
    start();
    start();
    storage.enterWith("b");
    start();
  });
  storage.run("c", start);
  clock.runAll();
  assert.deepEqual(seen, ["a", "a", "b", "c"]);
});

Deno.test("contexts stay apart if Deno's private way to tell them apart has gone or changed", async () => {
  for (const core of ["{}", "{ getAsyncContext: () => 0 }"]) {
    const script = `
      import { AsyncLocalStorage } from "node:async_hooks";
      const storage = new AsyncLocalStorage();
      const clock = new FakeClock();
      using _ = clock.install();
      Deno[Deno.internal].core = ${core};
      for (const store of "ab") {
        storage.run(store, () => setTimeout(() => console.log(storage.getStore())));
      }
      clock.runAll();`;
    assert.equal(await outputOf(script), "a\nb");
  }
});

/** Deno has no frames, so this gives it a pair of functions that record their calls. */
function withHostFrames() {
  const calls = [];
  globalThis.requestAnimationFrame = () => calls.push("request");
  globalThis.cancelAnimationFrame = (id) => void calls.push(`cancel ${id}`);
  return Object.assign(calls, {
    [Symbol.dispose]() {
      delete globalThis.requestAnimationFrame;
      delete globalThis.cancelAnimationFrame;
    },
  });
}

Deno.test("a frame comes at each multiple of 16 ms, stamped with the fake time", () => {
  using host = withHostFrames();
  const clock = new FakeClock({ now: 5 });
  const log = [];
  using _ = clock.install({ fake: "all" });
  requestAnimationFrame(function step(stamp) {
    log.push(`${stamp}=${performance.now()}`);
    cancelAnimationFrame(doomed);
    if (stamp < 48) requestAnimationFrame(step);
  });
  const doomed = requestAnimationFrame(assert.fail);
  clock.advance(10);
  requestAnimationFrame((stamp) => log.push(`second ${stamp}`));
  assert.equal(clock.pending()[0].kind, "requestAnimationFrame");
  clock.runAll();
  assert.deepEqual(log, ["16=16", "second 16", "32=32", "48=48"]);
  assert.ok(!host.includes("request"));
  assert.throws(() => requestAnimationFrame("code"), /TypeError: callback/);
});

Deno.test("frames are faked only on request and where there are any, and real ones can be cancelled", () => {
  {
    using _ = new FakeClock().install({ fake: "all" });
    assert.equal(globalThis.requestAnimationFrame, undefined);
  }
  using host = withHostFrames();
  const byDefault = new FakeClock().install();
  const id = requestAnimationFrame(noop);
  byDefault.uninstall();
  using _ = new FakeClock().install({ fake: ["frames"] });
  cancelAnimationFrame(id);
  assert.deepEqual([...host], ["request", "cancel 1"]);
});

Deno.test("the callbacks of a frame keep their order under reorder", async () => {
  using _ = withHostFrames();
  await explore((clock) => {
    using _ = clock.install({ fake: ["frames"] });
    let log = "";
    for (const id of "abc") requestAnimationFrame(() => log += id);
    clock.runAll();
    assert.equal(log, "abc");
  }, { reorder: true, runs: 20 });
});

Deno.test("the callbacks of one frame share a stamp, though one is slow, and the next has its own", () => {
  using _ = withHostFrames();
  const clock = new FakeClock();
  const stamps = [];
  using _installed = clock.install({ fake: ["frames"] });
  requestAnimationFrame((stamp) => {
    stamps.push(stamp);
    requestAnimationFrame((stamp) => stamps.push(stamp));
    clock.stall(5);
  });
  requestAnimationFrame((stamp) => stamps.push(stamp));
  clock.stall(20);
  clock.runAll();
  assert.deepEqual(stamps, [20, 20, 32]);
});

Deno.test("the callbacks of one frame share a stamp under faults", async () => {
  using _ = withHostFrames();
  await explore((clock) => {
    using _ = clock.install({ fake: ["frames"] });
    const stamps = new Set();
    for (let i = 0; i < 3; i++) requestAnimationFrame((stamp) => stamps.add(stamp));
    clock.runAll();
    assert.equal(stamps.size, 1);
  }, { runs: 20 });
});

Deno.test("requests that are made during one frame share the next, whatever stalls", async () => {
  using _ = withHostFrames();
  function twoLoops(clock, stallMs) {
    using _ = clock.install({ fake: ["frames"] });
    const stamps = [[], []];
    for (const own of stamps) {
      requestAnimationFrame(function step(stamp) {
        if (own.push(stamp) === 1 && own === stamps[1]) clock.stall(stallMs);
        if (own.length < 3) requestAnimationFrame(step);
      });
    }
    clock.runAll();
    assert.deepEqual(stamps[0], stamps[1]);
    return stamps[0];
  }
  assert.deepEqual(twoLoops(new FakeClock(), 20), [16, 36, 48]);
  await explore((clock) => void twoLoops(clock, 0), { runs: 30 });
});

Deno.test("a frame whose requests were all cancelled is not joined later", () => {
  using _ = withHostFrames();
  const clock = new FakeClock();
  const stamps = [];
  using _installed = clock.install({ fake: ["frames"] });
  cancelAnimationFrame(requestAnimationFrame(assert.fail));
  clock.advance(100);
  requestAnimationFrame((stamp) => stamps.push(stamp));
  clock.runAll();
  assert.deepEqual(stamps, [112]);
});

Deno.test("explore and the async methods do not use a stub of MessageChannel", async () => {
  const { MessageChannel } = globalThis;
  globalThis.MessageChannel = class {
    constructor() {
      assert.fail("the stub was used");
    }
  };
  try {
    await explore((clock) => clock.advanceAsync(1), { runs: 2 });
  } finally {
    globalThis.MessageChannel = MessageChannel;
  }
});
