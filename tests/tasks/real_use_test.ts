// Order, fairness, contexts and timeouts: what goes wrong with jobs beside other work.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { HOUR, never, noop, realSleep } from "../support/setup.ts";
import { brief, setupTasks } from "../support/tasks.ts";

const key = "one", storage = new AsyncLocalStorage();
const names = (log) => log.map((line) => line.split("@")[0]);

for (const coarse of [false, true]) {
  Deno.test(`tasks of one tick run by due time${coarse ? ", on a coarse wheel" : ""}`, () => {
    const { clock, tasks, log, job } = setupTasks({}, { tickMs: 5, coarse });
    tasks.at(new Date(-1000), job("1 s ago"), { key });
    tasks.at(new Date(-60_000), job("60 s ago"), { key });
    tasks.after(4, job("4"), { key });
    tasks.after(2, job("2"), { key });
    tasks.schedule((from) => +from < 3 ? new Date(3) : null, job("3"), { key });
    tasks.at(new Date(1), job("1"), { key });
    clock.runAll();
    assert.deepEqual([names(log), tasks.list()], [["60 s ago", "1 s ago", "1", "2", "3", "4"], []]);
  });
}

for (const [obstacle, firstKey] of [["its key", key], ["the limit", "other"]]) {
  Deno.test(`an overdue task goes ahead of later ones that wait for ${obstacle}`, async () => {
    const { clock, tasks, log, job } = setupTasks({ concurrency: 1 });
    tasks.after(0, job("first", 50), { key: firstKey });
    for (const date of [5, 6, -10, 3]) {
      tasks.at(new Date(date), job(date), { key });
      await clock.advanceAsync(10);
    }
    await clock.runAllAsync();
    assert.deepEqual(names(log), ["first", "-10", "3", "5", "6"]);
  });
}

Deno.test("a jump of the wall clock makes no task early", () => {
  const { clock, tasks, log, job } = setupTasks();
  tasks.after(10, job("a"));
  tasks.at(new Date(5), job("date"));
  clock.setWallTime(new Date(-1000));
  tasks.after(20, job("b"));
  clock.runAll();
  assert.deepEqual(log, ["a@10", "b@20", "date@1005"]);
});

const BLOCKERS = {
  synchronous: (block) => block,
  async: (block) => () => Promise.resolve().then(block),
};

for (const [kind, wrap] of Object.entries(BLOCKERS)) {
  for (const autoRun of [true, false]) {
    Deno.test(`${kind} jobs that block let a timeout through, with autoRun ${autoRun}`, async () => {
      const { clock, tasks } = setupTasks({ autoRun, concurrency: 1 });
      let ran = 0;
      for (let i = 0; i < 200; i++) tasks.after(HOUR, wrap(() => (ran++, clock.stall(5))));
      if (!autoRun) {
        (async () => {
          for await (const run of tasks.due()) await run();
        })();
      }
      const { unfinished } = await clock.run(() =>
        tasks.shutdown({ pending: "run", timeoutMs: 100 })
      );
      assert.ok(clock.now() >= 100 && clock.now() <= 115, `ended at ${clock.now()}`);
      assert.equal(ran + unfinished.length, 200);
    });
  }
}

Deno.test("on the real clock, a backlog leaves turns for host timers", async () => {
  const tasks = new TaskScheduler({ wheel: new Wheel() });
  let ran = 0, seen;
  const block = () => {
    if (ran++ === 0) seen = realSleep(0).then(() => ran);
    for (const end = performance.now() + 2; performance.now() < end;);
  };
  for (let i = 0; i < 50; i++) tasks.after(0, block);
  await tasks.shutdown({ pending: "wait" });
  assert.ok(await seen < 50 && ran === 50);
});

for (const snapshot of [undefined, AsyncLocalStorage.snapshot]) {
  Deno.test(`a job gets ${snapshot ? "its scheduler's" : "no"} context, whoever starts it`, async () => {
    const seen = [], see = () => void seen.push(storage.getStore());
    const { clock, tasks } = setupTasks({ concurrency: 1, onError: see }, { snapshot });
    const enter = () => (see(), storage.enterWith("entered"));
    storage.run("a", () => tasks.after(1, enter));
    storage.run("b", () => tasks.after(1, () => Promise.resolve(enter())));
    storage.run(
      "c",
      () => tasks.after(1, () => delay(9, { wheel: new Wheel({ clock }) }), { timeoutMs: 5 }),
    );
    storage.run("d", () => tasks.after(HOUR, see));
    await storage.run("advancer", () => clock.advanceAsync(20));
    await storage.run("closer", () => tasks.shutdown({ pending: "run" }));
    assert.deepEqual(seen, [..."abcd"].map((store) => snapshot && store));
  });
}

for (const snapshot of [undefined, AsyncLocalStorage.snapshot]) {
  Deno.test(`a signal's listeners get ${snapshot ? "the job's" : "no"} context, whatever aborts it`, async () => {
    const { clock, tasks } = setupTasks({ logLevel: "off" }, { snapshot });
    const seen = [];
    function job({ signal }) {
      signal.onabort = () => seen.push(storage.getStore());
      return never();
    }
    storage.run("timed out", () => tasks.after(0, job, { timeoutMs: 5 }));
    const id = storage.run("cancelled", () => tasks.after(0, job));
    storage.run("shut down", () => tasks.after(0, job));
    await storage.run("advancer", () => clock.advanceAsync(5));
    storage.run("canceller", () => tasks.cancel(id));
    await storage.run("closer", () => clock.run(() => tasks.shutdown({ timeoutMs: 5 })));
    const stores = ["timed out", "cancelled", "shut down"];
    assert.deepEqual(seen, stores.map((store) => snapshot && store));
  });
}

Deno.test("a cancelled job that rejects as Node's APIs do has not failed", async () => {
  const { clock, tasks, logged } = setupTasks();
  const rejectWith = (causeOf) => ({ signal }) =>
    new Promise((_, reject) => {
      const error = () => Object.assign(new Error("", causeOf(signal)), { name: "AbortError" });
      signal.onabort = () => reject(error());
    });
  const ids = [({ reason }) => ({ cause: reason }), () => ({ cause: "other" })]
    .map((causeOf) => tasks.after(0, rejectWith(causeOf)));
  clock.advance(0);
  ids.forEach((id) => tasks.cancel(id));
  await clock.runAllAsync();
  assert.deepEqual(logged, ["error tickwheel: task 2 failed: AbortError"]);
});

Deno.test("a skipped repeat is a warning, once for each run that is in its way", async () => {
  const { clock, tasks, logged, job } = setupTasks();
  tasks.every(10, job("slow", 35), { count: 2 });
  await clock.runAllAsync();
  assert.deepEqual(logged, [
    "warn tickwheel: task 1 skips repeats: its run that was due at 1970-01-01T00:00:00.010Z has not ended",
  ]);
  logged.length = 0;
  tasks.every(10, job("slow", 35));
  await clock.advanceAsync(80);
  assert.equal(logged.length, 2);
});

Deno.test("a run that times out fails once, and its task runs again", async () => {
  const errors = [], onError = ({ name }) => errors.push(`${name}@${clock.now()}`);
  const { clock, tasks, log, job } = setupTasks({ onError });
  tasks.every(100, job("hangs", HOUR), { timeoutMs: 30, count: 2, immediate: true });
  tasks.after(0, job("in time", 29), { timeoutMs: 30 });
  await clock.runAllAsync();
  assert.deepEqual(log, ["hangs@0", "in time@0", "hangs@100"]);
  assert.deepEqual([errors, clock.now()], [["TimeoutError@30", "TimeoutError@130"], 130]);
});

Deno.test("a run that ignores its timeout keeps its key, and may still reschedule", async () => {
  const { clock, wheel, tasks, log, job } = setupTasks({ logLevel: "off" });
  const stubborn = async (task) => {
    log.push(`stubborn@${clock.now()}`);
    if (log.length === 1) await delay(50, { wheel }).then(() => task.reschedule(5));
  };
  tasks.after(0, stubborn, { key, timeoutMs: 10 });
  tasks.after(0, job("next"), { key });
  await clock.runAllAsync();
  assert.deepEqual(log, ["stubborn@0", "next@50", "stubborn@55"]);
});

Deno.test("a run's timeout holds though the wheel has shut down", async () => {
  const { clock, wheel, tasks, logged } = setupTasks();
  tasks.after(0, never, { timeoutMs: 10 });
  clock.advance(0);
  wheel.shutdown();
  clock.advance(9);
  assert.deepEqual(logged, []);
  const { unfinished } = await clock.run(() => tasks.shutdown({ timeoutMs: 5 }));
  assert.match(logged[0], /task 1 failed: TimeoutError/);
  assert.deepEqual(brief(unfinished), ["1 running 0"]);
});

Deno.test("at and schedule take instants, and a schedule may run out", () => {
  const { clock, tasks, log, logged, job } = setupTasks();
  const instants = [10, 20].map((epochMilliseconds) => ({ epochMilliseconds }));
  const next = (from) => instants.find(({ epochMilliseconds }) => epochMilliseconds > +from);
  tasks.at({ epochMilliseconds: 15 }, job("at"));
  tasks.schedule(next, job("date"));
  clock.runAll();
  assert.deepEqual([log, logged, tasks.list()], [["date@10", "at@15", "date@20"], [], []]);
  assert.throws(() => tasks.schedule(next, noop), /TypeError: the result of next/);
});

Deno.test("bad options of a task are refused by name, and leave nothing behind", () => {
  const { tasks, wheel } = setupTasks();
  for (const options of [{ timeoutMs: NaN }, { timeoutMs: "5" }, { immediate: 1 }]) {
    assert.throws(
      () => tasks.every(1, noop, options),
      new RegExp(`Error: ${Object.keys(options)}`),
    );
  }
  assert.deepEqual([tasks.list(), wheel.size], [[], 0]);
});
