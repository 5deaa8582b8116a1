import assert from "node:assert/strict";
import { delay } from "@tickwheel/tickwheel/async";
import { QueueFullError, TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { outputOf } from "../support/process.ts";
import { never, noop, throwing } from "../support/setup.ts";
import { brief, setupTasks } from "../support/tasks.ts";

Deno.test("function and object jobs run when due, with their context", () => {
  const { clock, tasks, log } = setupTasks({ firstId: 7 });
  const describe = ({ id, data, dueAt, signal, cancelled }) =>
    [id, data, +dueAt, signal.aborted, cancelled, clock.now()].join();
  const object = {
    name: "object",
    execute(task) {
      log.push(`${this.name} ${describe(task)}`);
    },
  };
  assert.equal(tasks.after(20, (task) => log.push(describe(task)), { data: "x", key: "k" }), 7);
  assert.equal(tasks.at(new Date(10), object), 8);
  assert.deepEqual(tasks.list(), [
    { id: 8, key: undefined, data: undefined, dueAt: new Date(10), state: "pending" },
    { id: 7, key: "k", data: "x", dueAt: new Date(20), state: "pending" },
  ]);
  clock.runAll();
  assert.deepEqual(log, ["object 8,,10,false,false,10", "7,x,20,false,false,20"]);
  assert.deepEqual(tasks.list(), []);
});

Deno.test("tasks of one key run in turn, and hold up no other key", async () => {
  const { clock, tasks, log, job } = setupTasks({ concurrency: 2 });
  tasks.after(2, job("a2", 10), { key: "a" });
  tasks.after(1, job("a1", 10), { key: "a" });
  tasks.after(3, job("b", 5), { key: "" });
  tasks.after(4, job("free"));
  await clock.advanceAsync(4);
  assert.deepEqual(brief(tasks.list()), ["2 running 1", "1 queued 2", "3 running 3", "4 queued 4"]);
  await clock.runAllAsync();
  assert.deepEqual(log, ["a1@1", "b@3", "free@8", "a2@11"]);
});

Deno.test("cancel works once on a pending, a queued and a running task", async () => {
  const { clock, wheel, tasks, log, logged, job } = setupTasks({ concurrency: 1 });
  let context;
  const running = tasks.after(0, (task) => (context = task, delay(50, { wheel })));
  const queued = tasks.after(0, job("queued"), { key: "k" }),
    pending = tasks.after(99, job("pending"));
  tasks.after(0, job("behind"), { key: "k" });
  await clock.advanceAsync(10);
  for (const id of [pending, queued, running]) {
    assert.deepEqual([tasks.cancel(id), tasks.cancel(id)], [true, false]);
  }
  assert.deepEqual([context.cancelled, context.signal.reason.name], [true, "AbortError"]);
  assert.equal(context.reschedule(1), false);
  await clock.runAllAsync();
  assert.deepEqual([log, logged, clock.now()], [["behind@50"], [], 50]);
});

Deno.test("a job that obeys its signal has not failed", async () => {
  const { clock, tasks, logged, job } = setupTasks();
  const id = tasks.after(0, job("a", 100));
  await clock.advanceAsync(1);
  tasks.cancel(id);
  await clock.runAllAsync();
  assert.deepEqual([logged, tasks.list()], [[], []]);
});

Deno.test("a job that throws or rejects is logged, and stops nothing else", async () => {
  const { clock, tasks, log, logged, job } = setupTasks({ concurrency: 1 });
  for (const bad of [throwing("thrown"), () => Promise.reject("rejected"), job("next")]) {
    tasks.after(1, bad, { key: "k" });
  }
  await clock.runAllAsync();
  assert.deepEqual(log, ["next@1"]);
  assert.deepEqual(logged, [
    "error tickwheel: task 1 failed: thrown",
    "error tickwheel: task 2 failed: rejected",
  ]);
});

Deno.test("onError gets the failure, and a broken onError or logger stops nothing", async () => {
  const seen = [], broken = throwing("broken");
  const { clock, tasks, log, job } = setupTasks({
    onError: (error, task) => seen.push([error, ...brief([task])]) && broken(),
    logger: { debug: broken, info: broken, warn: broken, error: (...args) => seen.push(args[1]) },
    logLevel: "debug",
  });
  tasks.after(1, throwing(undefined));
  tasks.after(1, job("next"));
  await clock.runAllAsync();
  assert.deepEqual([seen, log], [[[undefined, "1 running 1"], "broken"], ["next@1"]]);
});

Deno.test("logLevel is the least severe level that is logged", async () => {
  const all = ["debug", "info", "warn", "error"];
  for (const [index, logLevel] of [...all, "off"].entries()) {
    const { clock, tasks, logged } = setupTasks({ logLevel });
    tasks.after(0, throwing("boom"));
    tasks.after(0, never);
    clock.advance(0);
    await clock.run(() => tasks.shutdown({ timeoutMs: 1 }));
    assert.deepEqual(new Set(logged.map((line) => line.split(" ")[0])), new Set(all.slice(index)));
  }
});

Deno.test("at maxQueued new tasks are refused, and accepted ones still run", async () => {
  const { clock, tasks, log, job } = setupTasks({ concurrency: 1, maxQueued: 2 });
  for (const [name, ms] of [["a", 0], ["b", 0], ["c", 0], ["d", 5]]) tasks.after(ms, job(name, 10));
  await clock.advanceAsync(0);
  assert.throws(() => tasks.after(1000, noop), QueueFullError);
  await clock.advanceAsync(20);
  assert.equal(tasks.after(0, job("e")), 5);
  await clock.runAllAsync();
  assert.deepEqual(log, ["a@0", "b@10", "c@20", "d@30", "e@40"]);
});

Deno.test("bad arguments are refused by name, and use up no id", () => {
  for (
    const options of [
      { concurrency: 0 },
      { maxQueued: -1 },
      { autoRun: "no" },
      { firstId: 2 ** 53 },
      { logger: {} },
      { logLevel: "loud" },
      { onError: 1 },
      { wheel: {} },
    ]
  ) assert.throws(() => new TaskScheduler(options), new RegExp(`Error: ${Object.keys(options)}`));
  const { tasks, wheel } = setupTasks();
  assert.throws(() => tasks.after(NaN, noop), /RangeError: ms/);
  assert.throws(() => tasks.after(1, {}), /TypeError: job/);
  assert.throws(() => tasks.after(1, noop, { key: 1 }), /TypeError: key/);
  assert.throws(() => tasks.at("today", noop), /TypeError: date/);
  assert.throws(() => tasks.every(1, noop, { count: 0.5 }), /RangeError: count/);
  assert.throws(() => tasks.schedule(null, noop), /TypeError: next/);
  assert.throws(() => tasks.schedule(throwing(new Error("boom")), noop), /boom/);
  assert.throws(() => tasks.shutdown({ pending: "fire" }), /RangeError: pending/);
  assert.throws(() => tasks.shutdown({ timeoutMs: NaN }), /RangeError: timeoutMs/);
  assert.throws(() => tasks.due(), /autoRun must be false/);
  assert.deepEqual([wheel.size, tasks.state, tasks.after(Infinity, noop)], [0, "ready", 1]);
  assert.equal(+tasks.list()[0].dueAt, 8.64e15);
});

Deno.test("in pull mode nothing runs until it is pulled, and each run happens once", async () => {
  const { clock, tasks, log, job } = setupTasks({ autoRun: false });
  const ids = ["a", "b", "c"].map((name) => tasks.after(1, job(name), { key: "k" }));
  await clock.advanceAsync(5);
  assert.deepEqual(log, []);
  for await (const run of tasks.due()) {
    await Promise.all([run(), run()]);
    break;
  }
  const closing = tasks.shutdown();
  for await (const run of tasks.due()) {
    tasks.cancel(ids[1]); // in the first round, after it was handed out
    await run();
  }
  assert.deepEqual([log, await closing], [["a@5", "c@5"], { unfinished: [] }]);
});

Deno.test("a long backlog of synchronous jobs does not overflow the stack", async () => {
  const { clock, tasks, job } = setupTasks();
  let ran = 0;
  tasks.after(0, job("first", 10), { key: "k" });
  for (let i = 0; i < 30_000; i++) tasks.after(1, () => ran++, { key: "k" });
  await clock.runAllAsync();
  assert.equal(ran, 30_000);
});

Deno.test("finished tasks and idle keys leave no memory behind", async () => {
  const output = await outputOf(`
    import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
    const clock = new FakeClock();
    const tasks = new TaskScheduler({ wheel: new Wheel({ clock }), concurrency: 3 });
    async function use(rounds, prefix) {
      for (let round = 0; round < rounds; round++) {
        const ids = Array.from({ length: 1000 }, (_, i) =>
          tasks.after(i % 3, async () => {}, { key: prefix + round + "/" + (i >> 1) }));
        clock.advance(1);
        ids.forEach((id) => id % 5 === 0 && tasks.cancel(id));
        await clock.runAllAsync();
      }
    }
    await use(5, "warm");
    const before = heapUsed();
    await use(100, "key");
    console.log(heapUsed() - before < 1_000_000, tasks.list().length);`);
  assert.equal(output, "true 0");
});
