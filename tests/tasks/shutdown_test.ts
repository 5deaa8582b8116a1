import assert from "node:assert/strict";
import { WheelClosedError } from "@tickwheel/tickwheel";
import { SchedulerClosedError, TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { outputOf } from "../support/process.ts";
import { never, noop } from "../support/setup.ts";
import { brief, setupTasks } from "../support/tasks.ts";

for (
  const [pending, ran, left, end] of [
    [undefined, [], ["4 pending 50", "5 pending 70", "3 pending 100"], 20],
    ["run", ["sooner@20", "later@20"], ["5 pending 70"], 20],
    ["wait", ["sooner@50", "later@100"], ["5 pending 70"], 100],
  ]
) {
  Deno.test(`a shutdown with pending: ${pending} drains, and ends at ${end}`, async () => {
    const { clock, wheel, tasks, log, job } = setupTasks({ concurrency: 1 });
    tasks.after(0, job("running", 10));
    tasks.after(0, job("queued", 10));
    tasks.after(100, job("later"));
    tasks.after(50, job("sooner"));
    tasks.every(70, job("repeat"));
    await clock.advanceAsync(5);

    const closing = tasks.shutdown({ pending, timeoutMs: 1000 });
    assert.equal(tasks.state, "draining");
    assert.throws(() => tasks.after(1, noop), SchedulerClosedError);
    assert.deepEqual(brief((await clock.run(() => closing)).unfinished), left);
    assert.deepEqual(log, ["running@0", "queued@10", ...ran]);
    assert.deepEqual([tasks.state, clock.now(), wheel.closed], ["terminated", end, false]);
    assert.equal(clock.next(), false);
    assert.equal(await tasks.shutdown(), await closing);
  });
}

Deno.test("at timeoutMs signals abort, and all but the cancelled are unfinished", async () => {
  const { clock, tasks, log, job } = setupTasks({ concurrency: 3 });
  let signal;
  tasks.after(0, (task) => (signal = task.signal, never()));
  tasks.after(0, job("obedient", 999));
  const cancelled = tasks.after(0, never);
  tasks.after(1, job("queued"));
  tasks.after(500, job("awaited"));
  await clock.advanceAsync(1);
  tasks.cancel(cancelled);
  tasks.shutdown({ pending: "wait" });
  const { unfinished } = await clock.run(() => tasks.shutdown({ timeoutMs: 100 }));
  assert.deepEqual(brief(unfinished), [
    "1 running 0",
    "2 running 0",
    "4 queued 1",
    "5 pending 500",
  ]);
  await clock.runAllAsync();
  assert.deepEqual([signal.reason.name, log, clock.now()], ["TimeoutError", ["obedient@0"], 101]);
});

Deno.test("a running repeat ends with its run, and a reschedule is returned", async () => {
  const { clock, tasks, log, job } = setupTasks();
  tasks.every(1, job("repeat", 10));
  tasks.after(1, async (task) => log.push(await job("retry", 5)(task) ?? task.reschedule(60)));
  await clock.advanceAsync(1);
  const { unfinished } = await clock.run(() => tasks.shutdown({ pending: "wait" }));
  assert.deepEqual([log, brief(unfinished)], [["repeat@1", "retry@1", true], ["2 pending 66"]]);
});

Deno.test("cancelling the last awaited task ends the shutdown", async () => {
  const { tasks } = setupTasks();
  const id = tasks.after(Infinity, noop), closing = tasks.shutdown({ pending: "wait" });
  tasks.cancel(id);
  assert.deepEqual(await closing, { unfinished: [] });
});

for (const [order, pending] of [["before", "fire"], ["before", "cancel"], ["during", "fire"]]) {
  Deno.test(`a wheel that shuts down (${pending}) ${order} the drain loses no task`, async () => {
    const { clock, wheel, tasks, log, job } = setupTasks();
    tasks.after(0, job("cut short", 50));
    tasks.after(100, job("single"));
    tasks.every(200, job("repeat"));
    await clock.advanceAsync(1);
    if (order === "during") tasks.shutdown({ pending: "wait" });
    wheel.shutdown({ pending });
    if (order === "before") assert.throws(() => tasks.after(1, noop), WheelClosedError);
    const { unfinished } = await clock.run(() =>
      tasks.shutdown({ pending: "wait", timeoutMs: 10 })
    );
    assert.deepEqual([log, unfinished.map(({ id }) => id)], [["cut short@0"], [1, 2, 3]]);
  });
}

Deno.test("a wheel that cancels its timers ends the wait for them, but not for a job", async () => {
  const { clock, wheel, tasks } = setupTasks();
  const gate = Promise.withResolvers();
  const idle = new TaskScheduler({ wheel });
  tasks.after(0, () => gate.promise);
  for (const scheduler of [tasks, idle]) scheduler.after(100, noop);
  clock.advance(0);
  const closings = [tasks, idle].map((scheduler) => scheduler.shutdown({ pending: "wait" }));
  wheel.shutdown({ pending: "cancel" });
  assert.deepEqual([tasks.state, idle.state], ["draining", "terminated"]);
  gate.resolve();
  const left = (await Promise.all(closings)).map(({ unfinished }) => brief(unfinished));
  assert.deepEqual(left, [["2 pending 100"], ["1 pending 100"]]);
});

Deno.test("a wheel keeps no scheduler that has shut down", async () => {
  const output = await outputOf(`
    import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
    const wheel = new Wheel();
    async function useOnce() {
      const onError = () => {};
      await new TaskScheduler({ wheel, onError }).shutdown({ pending: "wait" });
      return new WeakRef(onError);
    }
    const ref = await useOnce();
    await new Promise((resolve) => setTimeout(resolve));
    heapUsed();
    console.log(ref.deref(), wheel.closed);`);
  assert.equal(output, "undefined false");
});

Deno.test("a job may begin a shutdown, but one that awaits it waits until the timeout", async () => {
  for (const [awaits, left, end] of [[false, [], 0], [true, ["1 running 0"], 50]]) {
    const { clock, tasks } = setupTasks();
    tasks.after(0, async () => {
      const closing = tasks.shutdown({ timeoutMs: 50 });
      if (awaits) await closing;
    });
    await clock.runAllAsync();
    assert.deepEqual([brief((await tasks.shutdown()).unfinished), clock.now()], [left, end]);
  }
});

Deno.test("disposal is a shutdown", async () => {
  const { tasks, wheel } = setupTasks();
  tasks.after(10, noop);
  await tasks[Symbol.asyncDispose]();
  assert.deepEqual([tasks.state, tasks.list(), wheel.size], ["terminated", [], 0]);
});
