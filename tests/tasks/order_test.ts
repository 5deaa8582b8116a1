// Runs are ranked by exact due time, on the monotonic clock, and on one timeline.

import assert from "node:assert/strict";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { HOUR, never, noop, realSleep } from "../support/setup.ts";
import { setupTasks } from "../support/tasks.ts";

const key = "one";
const DAY = 24 * HOUR;
const names = (log) => log.map((line) => line.split("@")[0]);

for (const step of [-500, 500]) {
  const stepWall = (clock) => clock.setWallTime(new Date(clock.wallNow() + step));

  Deno.test(`tasks behind a key keep their order when the wall clock steps ${step} ms`, async () => {
    const starters = [
      (tasks, job) => tasks.after(10, job, { key }),
      (tasks, job) => tasks.every(10, job, { key, count: 1 }),
      (tasks, job, clock) => tasks.at(new Date(clock.wallNow() + 10), job, { key }),
    ];
    for (const first of starters) {
      for (const second of starters) {
        const { clock, tasks, log, job } = setupTasks({ logLevel: "off" });
        tasks.after(0, job("busy", 100), { key });
        first(tasks, job("first"), clock);
        await clock.advanceAsync(20);
        stepWall(clock);
        second(tasks, job("second"), clock);
        await clock.runAllAsync();
        assert.deepEqual(names(log), ["busy", "first", "second"]);
      }
    }
  });

  Deno.test(`a shutdown runs tasks by the time left, after a wall step of ${step} ms`, async () => {
    const { clock, tasks, log, job } = setupTasks();
    tasks.after(1000, job("1000"));
    tasks.after(1200, job("1200"));
    tasks.at(new Date(1150 + step), job("1150"));
    stepWall(clock);
    tasks.after(1100, job("1100"));
    await tasks.shutdown({ pending: "run" });
    assert.deepEqual(names(log), ["1000", "1100", "1150", "1200"]);
  });
}

Deno.test("a repeat is ranked by its exact time, and not by its tick", () => {
  const { clock, tasks, log } = setupTasks({}, { tickMs: 100 });
  const record = ({ dueAt }) => log.push(`${+dueAt}@${clock.now()}`);
  for (const ms of [90, 5, 190, 105]) tasks.after(ms, record, { key });
  tasks.every(10, record, { key, count: 2 });
  assert.deepEqual(tasks.list().map(({ dueAt }) => +dueAt), [5, 10, 90, 105, 190]);
  clock.runAll();
  assert.deepEqual(log, ["5@100", "10@100", "90@100", "105@200", "110@200", "190@200"]);
});

Deno.test("runs of every kind start in order of due time, and none is early", () => {
  const specs = fc.array(
    fc.record({
      kind: fc.constantFrom("after", "at", "every", "schedule"),
      ms: fc.integer({ min: 1, max: 250 }),
    }),
    { maxLength: 12 },
  );
  const wheels = fc.record({ tickMs: fc.constantFrom(0.1, 1, 7, 100), coarse: fc.boolean() });
  const property = fc.property(specs, wheels, (specs, wheelOptions) => {
    const { clock, tasks } = setupTasks({}, wheelOptions);
    const dueTimes = [];
    const problems = [];
    function job({ dueAt, data: ms }) {
      dueTimes.push(+dueAt);
      const lateMs = clock.now() - dueAt;
      if (dueAt % ms !== 0 || lateMs < 0 || lateMs >= wheelOptions.tickMs) problems.push(+dueAt);
    }
    for (const { kind, ms } of specs) {
      const next = (previous) => +previous < 2 * ms ? new Date(+previous + ms) : null;
      const when = { after: ms, at: new Date(ms), every: ms, schedule: next }[kind];
      tasks[kind](when, job, { key, data: ms, count: 3 });
    }
    clock.runAll();
    assert.deepEqual([dueTimes, problems], [dueTimes.toSorted((a, b) => a - b), []]);
    assert.ok(dueTimes.length >= specs.length);
  });
  fc.assert(property, { seed: 2026, numRuns: 300 });
});

Deno.test("a key's backlog stays in due order through overdue arrivals and cancels", async () => {
  const steps = fc.array(fc.record({ date: fc.integer({ min: -6, max: 0 }), cancel: fc.nat(30) }));
  const property = fc.asyncProperty(steps, fc.boolean(), async (steps, sameKey) => {
    const { clock, tasks } = setupTasks({ concurrency: 1 });
    const gate = Promise.withResolvers();
    const ran = [];
    let expected = [];
    tasks.after(0, () => gate.promise, { key: sameKey ? key : "other" });
    clock.advance(0);
    for (const { date, cancel } of steps) {
      const id = tasks.at(new Date(date), () => ran.push(id), { key });
      expected.push({ id, date });
      clock.advance(1);
      if (cancel > 1 && tasks.cancel(cancel)) expected = expected.filter(({ id }) => id !== cancel);
    }
    gate.resolve();
    await tasks.shutdown();
    assert.deepEqual(ran, expected.sort((a, b) => a.date - b.date).map(({ id }) => id));
  });
  await fc.assert(property, { seed: 2026, numRuns: 200 });
});

Deno.test("fake time runs no real task, and ends no real timeout", async () => {
  const log = [];
  const onError = ({ name }) => log.push(name);
  const tasks = new TaskScheduler({ wheel: new Wheel(), onError, logLevel: "off" });
  await new Promise((started) => tasks.after(0, () => (started(), never()), { timeoutMs: HOUR }));
  const real = () => log.push("real");
  const inAnHour = new Date(Date.now() + HOUR);
  tasks.after(HOUR, real);
  tasks.at(inAnHour, real);
  tasks.every(HOUR, real);
  tasks.schedule(() => inAnHour, real);
  const clock = new FakeClock({ date: new Date() });
  {
    using _ = clock.install();
    tasks.after(2 * HOUR, () => (log.push("after"), never()), { timeoutMs: HOUR });
    tasks.at(new Date(Date.now() + 4 * HOUR), () => log.push("at"));
    await clock.advanceAsync(DAY);
  }
  assert.deepEqual(log, ["after", "TimeoutError", "at"]);
  assert.equal((await tasks.shutdown({ timeoutMs: 0 })).unfinished.length, 6);
});

Deno.test("real time runs no fake task, nor a real one by the fake date", async () => {
  const tasks = new TaskScheduler({ wheel: new Wheel() });
  const log = [];
  tasks.at(new Date(Date.now() + HOUR), () => log.push("real date"));
  const fired = new Promise((resolve) => tasks.after(5, resolve));
  {
    using _ = new FakeClock({ date: new Date("2200-01-01") }).install();
    tasks.after(1, () => log.push("fake"));
    await fired;
  }
  assert.deepEqual([log, (await tasks.shutdown()).unfinished.length], [[], 2]);
});

Deno.test("behind one key, tasks of two timelines run in the order in which they came due", async () => {
  const tasks = new TaskScheduler({ wheel: new Wheel() });
  const gate = Promise.withResolvers();
  const log = [];
  tasks.after(0, () => gate.promise, { key });
  tasks.after(0, () => log.push("real"), { key });
  while (tasks.list().some(({ state }) => state === "pending")) await realSleep(1);
  const clock = new FakeClock();
  {
    using _ = clock.install();
    tasks.after(0, () => log.push("fake"), { key });
    clock.advance(0);
  }
  gate.resolve();
  await tasks.shutdown();
  assert.deepEqual(log, ["real", "fake"]);
});

Deno.test("a date that the wall clock has gone back from is not let in by another task", () => {
  for (const step of [1, 500]) {
    const { clock, tasks, log, job } = setupTasks({}, { tickMs: 10 });
    tasks.at(new Date(0), noop);
    clock.advance(0);
    tasks.after(10, job("delay"));
    tasks.at(new Date(10), job("date"));
    clock.setWallTime(new Date(-step));
    clock.runAll();
    assert.deepEqual(log, ["delay@10", `date@${step === 1 ? 20 : 510}`]);
  }
});
