import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { assertWheelValid, explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { traces } from "../support/replayed.ts";
import { follow, noop } from "../support/setup.ts";

const failureOf = (test, options) => explore(test, options).then(assert.fail, (error) => error);
const replayOptions = ({ message }) =>
  JSON.parse(message.match(/with (\{.*\})/)[1].replace(/(\w+):/g, '"$1":'));
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The distinct results of a test under `explore`, sorted. */
async function outcomes(test, options) {
  const seen = new Set();
  await explore(async (clock) => seen.add(await test(clock)), options);
  return [...seen].sort();
}

const EACH_ORDER = ["abc", "acb", "bac", "bca", "cab", "cba"];

for (
  const [name, start] of Object.entries({
    "host timers": () => sleep(10),
    "the alarms of wheels": (clock) => delay(10, { wheel: new Wheel({ clock }) }),
    "varied promises": (clock) => clock.vary(Promise.resolve()),
  })
) {
  Deno.test(`${name} of one instant come in each order with reorder, and in one without`, async () => {
    async function order(clock) {
      using _ = clock.install({ fake: ["timers"] });
      let log = "";
      await clock.run(() =>
        Promise.all([..."abc"].map((id) => start(clock).then(() => log += id)))
      );
      return log;
    }
    assert.deepEqual(await outcomes(order, { reorder: true, maxLateMs: 0 }), EACH_ORDER);
    assert.deepEqual(await outcomes(order, { maxLateMs: 0 }), ["abc"]);
  });
}

Deno.test("a timer passes those within maxLateMs of it, and no others", async () => {
  function order(clock) {
    using _ = clock.install({ fake: ["timers"] });
    let log = "";
    setTimeout(() => log += "a", 10);
    AbortSignal.timeout(30).onabort = () => log += "b";
    setTimeout(() => log += "c", 51);
    clock.runAll();
    return log;
  }
  assert.deepEqual(await outcomes(order, { reorder: true, maxLateMs: 20 }), ["abc", "bac"]);
});

Deno.test("with reorder each timer fires once and never early, and a wheel keeps its order", () =>
  explore(async (clock) => {
    using _ = clock.install({ fake: ["timers"] });
    const wheel = new Wheel();
    const fired = { wheel: [], host: [] };
    const delays = Array.from({ length: 30 }, (_, i) => i * 37 % 10 * 20);
    for (const [i, ms] of delays.entries()) {
      wheel.after(ms, () => fired.wheel.push(clock.now() >= ms && i));
      setTimeout(() => fired.host.push(clock.now() >= ms && i), ms);
    }
    const cleared = setTimeout(() => assert.ok(!fired.wheel.includes(1), "it was cleared"), 130);
    wheel.after(140, () => clearTimeout(cleared));
    await clock.runAllAsync();
    assertWheelValid(wheel);
    assert.deepEqual(fired.wheel, [...delays.keys()].sort((a, b) => delays[a] - delays[b]));
    assert.deepEqual(fired.host.sort((a, b) => a - b), [...delays.keys()]);
  }, { reorder: true }));

Deno.test("a failure replays exactly from its seed, and from its list of faults", async () => {
  async function tellsItsTrace(clock) {
    using _ = clock.install({ fake: ["timers"] });
    const log = [];
    async function work(id) {
      for (const wait of [sleep, delay, () => clock.vary(Promise.resolve()), sleep]) {
        await wait(10 * id);
        log.push(`${id}@${clock.now()}`);
      }
    }
    await clock.run(() => Promise.all([1, 1, 2].map(work)));
    if (log.at(-1).startsWith("1")) throw new Error(log.join());
  }
  for (let seed = 1; seed < 100; seed += 10) {
    for (const shrink of [false, true]) {
      const error = await failureOf(tellsItsTrace, { reorder: true, seed, shrink });
      const replayed = await failureOf(tellsItsTrace, replayOptions(error));
      assert.equal(replayed.cause.message, error.cause.message);
      if (shrink) assert.match(error.message, / 1 fault: /);
    }
  }
});

// Users keep printed seeds in their tests, so these must never change.
const REORDERED_TRACES = [
  "every267 delay460 every500 host600 every750 every1000 signal1300 idle1900 at40055 far70095",
  "every250 every516 delay516 host700 every750 every1031 signal1207 idle1931 at40000 far70000",
  "every297 delay450 every500 host678 every750 every1000 signal1255 idle1900 at40000 far70000",
  "every250 every519 delay519 host600 every762 every1000 signal1300 idle1900 at40023 far70000",
  "every250 delay450 every500 host796 every796 every1000 signal1300 idle1969 at40000 far70000",
  "every250 delay450 every500 host693 every750 every1000 signal1200 idle1900 at40000 far70000",
  "every250 delay488 every500 host631 every750 every1082 signal1200 idle1982 at40000 far70000",
  "every250 delay492 every500 host694 every750 every1000 signal1217 idle1900 at40060 far70000",
];

Deno.test("a seed keeps its delays", async () => {
  assert.deepEqual(await traces(noop, { reorder: true, runs: 8 }), REORDERED_TRACES);
});

Deno.test("without reorder, vary settles as its promise does and takes no time", async () => {
  async function check(clock) {
    const results = [Promise.resolve("yes"), Promise.reject("no")]
      .map((promise) => follow(clock, clock.vary(promise, "label")));
    await clock.advanceAsync(0);
    assert.deepEqual(results.map(({ text }) => text), ["yes@0", "no@0"]);
  }
  await check(new FakeClock());
  await explore(check, { runs: 10 });
});

Deno.test("a varied promise's delay counts from when it settles, and a rejection has one too", () =>
  explore(async (clock) => {
    using _ = clock.install({ fake: ["timers"] });
    const outcome = follow(clock, clock.vary(sleep(10).then(() => Promise.reject("no"))));
    await clock.runAllAsync();
    assert.equal(outcome.text, "no@17");
  }, { runs: 1, reorder: true, delays: [{ timer: 1, ms: 7 }] }));

/** The table at the end of a message, with no padding and no line numbers. */
const eventsIn = ({ message }) =>
  message.split(/The order of events.*\n/)[1].split("\n")
    .map((line) => line.trim().replace(/ {2,}/g, " | ").replace(/\.ts:\d+/g, ""));

Deno.test("a failure lists its events in order, with times, labels and the user's lines", async () => {
  const error = await failureOf(async function test(clock) {
    using _ = clock.install({ fake: ["timers"] });
    const load = () => sleep(10);
    const save = () => clock.vary(Promise.resolve(), "save");
    load();
    sleep(20);
    save();
    await clock.runAllAsync();
    throw new Error("wrong");
  }, {
    runs: 1,
    reorder: true,
    faults: [{ ring: 1, kind: "late", ms: 3 }],
    delays: [{ timer: 0, ms: 15 }, { timer: 2, ms: 5 }],
  });
  assert.ok(error.message.includes(
    '3 faults: the setTimeout for 20 rang 3 ms late; vary("save"), due at 0, was delayed by 5 ms; ' +
      "setTimeout, due at 10, was delayed by 15 ms.",
  ));
  const [save, plain, load] = eventsIn(error);
  assert.match(
    save,
    /^5 ms \| vary\("save"\), set at 0 for 0, delayed by 5 ms \| save \(reorder_test\) < test/,
  );
  assert.match(
    plain,
    /^23 ms \| setTimeout, set at 0 for 20, 3 ms late \| sleep \(reorder_test\) < test/,
  );
  assert.match(load, /^25 ms \| setTimeout, set at 0 for 10, delayed by 15 ms \| sleep .* < load /);
});

Deno.test("a failure that random latencies cause says so, and lists the numbers drawn", async () => {
  const error = await failureOf(async (clock) => {
    const wheel = new Wheel({ clock });
    const reply = (id) => delay(100 * clock.random(), { wheel }).then(() => id);
    const first = await clock.run(() => Promise.race([reply("a"), reply("b")]));
    assert.ok(first === "b", "overtaken");
  }, { shrink: true });
  assert.match(error.message, /0 faults: the numbers that random\(\) gives under this seed matter/);
  const events = eventsIn(error);
  assert.equal(events.length, 3);
  assert.match(events[1], /^0 ms \| random\(\) gave 0\.\d+ \| reply \(reorder_test\)/);
  assert.match(events[2], /^\d+ ms \| the alarm of a wheel, set at/);
});

Deno.test("a long run lists its last events, and counts the others", async () => {
  const error = await failureOf((clock) => {
    using _ = clock.install({ fake: ["timers"] });
    setInterval(noop, 1);
    clock.advance(205);
    assert.fail();
  }, { faults: [] });
  assert.match(error.message, /The order of events, after 165 earlier ones:\n +166 ms/);
  assert.equal(eventsIn(error).length, 40);
});

Deno.test("bad input to reorder and vary is refused by name", async () => {
  await assert.rejects(explore(noop, { reorder: 1 }), /TypeError: reorder/);
  await assert.rejects(explore(noop, { delays: [{ timer: 0, ms: 1 }] }), /reorder must be true/);
  for (const delays of [1, [null], [{ timer: -1, ms: 0 }], [{ timer: 0 }]]) {
    await assert.rejects(explore(noop, { reorder: true, delays }), /Error: delays/);
  }
  assert.throws(() => new FakeClock().vary(noop), /TypeError: promise/);
  assert.throws(() => new FakeClock().vary(Promise.resolve(), 1), /TypeError: label/);
});
