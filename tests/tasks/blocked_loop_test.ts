// After a stall, a timeout does not beat a job whose own timer was due first.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { realSleep } from "../support/setup.ts";
import { HOPS, microtasks } from "../support/tasks.ts";

function setup(wheelOptions) {
  const wheel = new Wheel(wheelOptions);
  const failed = [];
  const onError = ({ name }, { data }) => failed.push(`${data} ${name}`);
  return { wheel, failed, tasks: new TaskScheduler({ wheel, onError, logLevel: "off" }) };
}

/** A job that waits `ms`, and then needs many microtasks to end. */
function working(ms, wheel) {
  return () => delay(ms, { wheel }).then(() => microtasks(300));
}

function block(ms) {
  for (const end = performance.now() + ms; performance.now() < end;);
}

const ADVANCES = {
  advanceAsync: (clock) => clock.advanceAsync(1000),
  runAllAsync: (clock) => clock.runAllAsync(),
  run: (clock, tasks) => clock.run(() => tasks.shutdown()),
  async nextAsync(clock) {
    while (await clock.nextAsync());
  },
};

for (const [method, advance] of Object.entries(ADVANCES)) {
  Deno.test(`after a stall, ${method} times out only the jobs that were too slow`, async () => {
    for (const options of [{}, { linger: true }, { coarse: true, tickMs: 5 }]) {
      for (const isOwnWheel of [true, false]) {
        const clock = new FakeClock();
        const { wheel, tasks, failed } = setup({ clock, ...options });
        const workWheel = isOwnWheel ? wheel : new Wheel({ clock });
        // The first timeout is due before any work ends, so all timeouts share the first wake-up.
        for (const [ms, timeoutMs] of [[200, 50], [70, 100], [110, 130]]) {
          tasks.after(0, working(ms, workWheel), { timeoutMs, data: ms });
        }
        await clock.advanceAsync(5);
        clock.stall(150);
        await advance(clock, tasks);
        assert.deepEqual([failed, tasks.list()], [["200 TimeoutError"], []]);
      }
    }
  });
}

Deno.test("a job that stalls a fake clock while its timer is pending does not time out", async () => {
  for (const hops of HOPS) {
    const clock = new FakeClock();
    const { wheel, tasks, failed } = setup({ clock });
    const stall = () => microtasks(hops).then(() => clock.stall(150));
    tasks.after(0, () => Promise.all([working(10, wheel)(), stall()]), { timeoutMs: 100 });
    await clock.runAllAsync();
    assert.deepEqual([failed, tasks.list(), clock.now()], [[], [], 150]);
  }
});

Deno.test("after a stall, a shutdown's timeout does not beat a job that was due to end", async () => {
  const clock = new FakeClock();
  const { wheel, tasks } = setup({ clock });
  for (const ms of [10, 200]) tasks.after(0, working(ms, wheel), { data: ms });
  clock.advance(0);
  const closing = tasks.shutdown({ timeoutMs: 100 });
  clock.stall(150);
  const { unfinished } = await clock.run(() => closing);
  assert.deepEqual(unfinished.map(({ data }) => data), [200]);
});

Deno.test("on the real clock, a blocked loop times out only the job that was too slow", async () => {
  for (const options of [{}, { linger: true }]) {
    const { wheel, tasks, failed } = setup(options);
    tasks.after(0, working(60, wheel), { timeoutMs: 100, data: "on the wheel" });
    tasks.after(0, () => realSleep(60), { timeoutMs: 100, data: "on the host" });
    tasks.after(0, working(250, wheel), { timeoutMs: 30, data: "slow" });
    tasks.after(0, () => realSleep(0).then(() => block(150)));
    await tasks.shutdown({ pending: "wait" });
    wheel.shutdown();
    assert.deepEqual(failed, ["slow TimeoutError"]);
  }
});

Deno.test("a job that blocks the real loop while its timer is pending does not time out", async () => {
  const key = "one";
  for (const hops of [0, 1, 10, 300]) {
    const { wheel, tasks, failed } = setup();
    const stall = () => microtasks(hops).then(() => block(60));
    tasks.after(0, () => realSleep(5), { key });
    tasks.after(0, () => Promise.all([working(10, wheel)(), stall()]), { key, timeoutMs: 40 });
    await tasks.shutdown({ pending: "wait" });
    assert.deepEqual(failed, [], `after ${hops} microtasks`);
  }
});
