// Only time for which jobs hold the event loop may pause a backlog.

import assert from "node:assert/strict";
import FakeTimers from "@sinonjs/fake-timers";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { HOUR, noop, realSleep } from "../support/setup.ts";
import { HOPS, microtasks, setupTasks } from "../support/tasks.ts";

const key = "one";

/** Whether a promise settles with no help from any timer. */
async function settles(promise) {
  let settled = false;
  promise.then(() => settled = true);
  await microtasks(1000);
  return settled;
}

Deno.test("an advance after a job has ended holds up no shutdown", async () => {
  for (const hops of HOPS) {
    const { clock, tasks, log, job } = setupTasks();
    const first = new Promise((resolve) => tasks.after(10, () => Promise.resolve(resolve())));
    tasks.after(60_000, job("second"));
    clock.advance(10);
    await first;
    await microtasks(hops);
    clock.advance(1000);
    assert.ok(await settles(tasks.shutdown({ pending: "run" })), `after ${hops} microtasks`);
    assert.deepEqual(log, ["second@1010"]);
  }
});

Deno.test("an advance while a job waits holds up no task behind it", async () => {
  for (const hops of HOPS) {
    const { clock, tasks, log, job } = setupTasks();
    const gate = Promise.withResolvers();
    tasks.after(10, () => gate.promise, { key });
    tasks.after(10, job("second"), { key });
    clock.advance(10);
    await microtasks(hops);
    clock.advance(1000);
    gate.resolve();
    assert.ok(await settles(tasks.shutdown()), `after ${hops} microtasks`);
    assert.deepEqual([log, clock.pending()], [["second@1010"], []]);
  }
});

Deno.test("the watch on a backlog does not move a fake clock", async () => {
  const { clock, tasks, log, job } = setupTasks();
  for (const name of "ab") tasks.after(0, job(name, 5), { key });
  clock.advance(0);
  await null;
  clock.runAll();
  await microtasks(10);
  assert.deepEqual(log, ["a@0", "b@5"]);
});

Deno.test("under sinon, every keeps time however many microtasks pass between ticks", async () => {
  for (const hops of HOPS) {
    const clock = FakeTimers.install({
      toFake: ["setTimeout", "clearTimeout", "Date", "performance"],
    });
    try {
      const tasks = new TaskScheduler({ wheel: new Wheel() });
      const times = [];
      tasks.every(100, () => void times.push(clock.now), { count: 3 });
      for (let tick = 0; tick < 3; tick++) {
        clock.tick(100);
        await microtasks(hops);
      }
      assert.deepEqual(times, [100, 200, 300], `with ${hops} microtasks`);
    } finally {
      clock.uninstall();
    }
  }
});

Deno.test("jobs that block let a timeout through, however many microtasks come first", async () => {
  for (const hops of HOPS) {
    const { clock, tasks } = setupTasks({ concurrency: 1 });
    const job = () => microtasks(hops).then(() => clock.stall(5));
    for (let i = 0; i < 50; i++) tasks.after(HOUR, job);
    await clock.run(() => tasks.shutdown({ pending: "run", timeoutMs: 100 }));
    assert.equal(clock.now(), 100, `with ${hops} microtasks`);
  }
});

Deno.test("on the real clock, jobs that block after many microtasks leave turns for timers", async () => {
  const tasks = new TaskScheduler({ wheel: new Wheel(), concurrency: 1 });
  let ran = 0;
  let ranBeforeTimer;
  async function block() {
    if (ran++ === 0) ranBeforeTimer = realSleep(0).then(() => ran);
    await microtasks(300);
    for (const end = performance.now() + 2; performance.now() < end;);
  }
  for (let i = 0; i < 40; i++) tasks.after(HOUR, block);
  await tasks.shutdown({ pending: "run" });
  assert.deepEqual([await ranBeforeTimer < 40, ran], [true, 40]);
});

Deno.test("a backlog of jobs that wait adds no ring for explore to strike", async () => {
  let started;
  await explore(async (clock) => {
    const wheel = new Wheel({ clock });
    const tasks = new TaskScheduler({ wheel, concurrency: 1 });
    started = [];
    const job = () => (started.push(clock.now()), delay(20, { wheel }).then(noop));
    for (let i = 0; i < 4; i++) tasks.after(0, job);
    await clock.runAllAsync();
  }, { runs: 1, faults: [{ ring: 2, kind: "late", ms: 7 }] });
  assert.deepEqual(started, [0, 20, 47, 67]);
});

Deno.test("a pause that was left on an uninstalled clock holds up no real task", async () => {
  const tasks = new TaskScheduler({ wheel: new Wheel() });
  const clock = new FakeClock();
  const log = [];
  {
    using _ = clock.install();
    tasks.after(HOUR, () => clock.stall(20));
    tasks.after(HOUR, () => log.push("held up"));
    clock.next();
  }
  assert.deepEqual(log, []);
  tasks.after(1, () => log.push("real"));
  while (tasks.list().some(({ state }) => state === "pending")) await realSleep(1);
  assert.deepEqual(clock.pending(), []);
  await tasks.shutdown();
  assert.deepEqual(log, ["held up", "real"]);
});
