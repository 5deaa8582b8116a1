import assert from "node:assert/strict";
import { delay } from "@tickwheel/tickwheel/async";
import { noop, throwing } from "../support/setup.ts";
import { brief, setupTasks } from "../support/tasks.ts";

const everyTenUntil = (last) => (previous) => +previous < last ? new Date(+previous + 10) : null;

Deno.test("a repeating task never overlaps itself, and count counts its runs", async () => {
  const { clock, tasks, log, job } = setupTasks();
  tasks.every(10, job("a", 25), { count: 3 });
  tasks.every(10, job("never"), { count: 0 });
  await clock.advanceAsync(36);
  assert.deepEqual(brief(tasks.list()), ["1 pending 40"]);
  await clock.runAllAsync();
  assert.deepEqual([log, tasks.list()], [["a@10", "a@40", "a@70"], []]);
});

Deno.test("each run is told when it was due, though it starts late", () => {
  const { clock, tasks, log } = setupTasks();
  const record = ({ id, dueAt }) => log.push(`${id}:${+dueAt}@${clock.now()}`);
  tasks.every(10, record, { count: 2 });
  tasks.schedule(everyTenUntil(20), record);
  clock.stall(13);
  clock.runAll();
  assert.deepEqual([log, tasks.list()], [["1:10@13", "2:10@13", "1:20@20", "2:20@20"], []]);
});

Deno.test("a schedule's task ends with its last run, or at once if it has no dates", async () => {
  const { clock, tasks, log, job } = setupTasks();
  tasks.schedule(everyTenUntil(30), job("a", 15));
  tasks.schedule(() => null, noop);
  await clock.advanceAsync(31);
  assert.deepEqual(brief(tasks.list()), ["1 running 30"]);
  await clock.runAllAsync();
  assert.deepEqual([log, tasks.list()], [["a@10", "a@30"], []]);
});

Deno.test("a failure of next goes to onError, and ends the task", () => {
  for (const broken of [throwing(new RangeError()), () => new Date(10), () => new Date(NaN)]) {
    const errors = [], { clock, tasks } = setupTasks({ onError: ({ name }) => errors.push(name) });
    tasks.schedule((previous) => +previous ? broken() : new Date(10), noop);
    clock.runAll();
    assert.deepEqual([errors, tasks.list()], [["RangeError"], []]);
  }
});

Deno.test("a repeating task outlives its failures, and can cancel itself", () => {
  const { clock, tasks, log } = setupTasks();
  tasks.every(10, ({ cancel }) => {
    if (log.push(clock.now()) === 3) cancel();
    throw new Error("boom");
  });
  clock.runAll();
  assert.deepEqual([log, tasks.list()], [[10, 20, 30], []]);
});

Deno.test("reschedule runs the task again, but not before its run has ended", async () => {
  const { clock, wheel, tasks, log } = setupTasks();
  let stale;
  tasks.at(new Date(1), async (task) => {
    log.push(`${task.id}:${+task.dueAt}@${clock.now()}`);
    if (log.length < 3) task.reschedule(log.length === 1 ? 5 : 100);
    stale = task;
    await delay(20, { wheel });
  });
  await clock.runAllAsync();
  assert.deepEqual(log, ["1:1@1", "1:6@21", "1:121@121"]);
  assert.deepEqual([stale.reschedule(1), wheel.size], [false, 0]);
});

Deno.test("reschedule pauses a repeating task until then", () => {
  const { clock, tasks, log } = setupTasks();
  tasks.every(10, (task) => log.push(clock.now()) === 1 && task.reschedule(25), { count: 2 });
  clock.runAll();
  assert.deepEqual(log, [10, 35, 40]);
});

Deno.test("an endless period with immediate runs once, and its next run is the last date", () => {
  const { clock, tasks, log, job } = setupTasks();
  tasks.every(Infinity, job("a"), { immediate: true });
  tasks.after(5, job("b"));
  clock.advance(1e9);
  assert.deepEqual([log, brief(tasks.list())], [["a@0", "b@5"], [`1 pending ${8.64e15}`]]);
});

Deno.test("a repeat of millions of ticks is due at its own time, and not at its tick's", () => {
  const { clock, tasks } = setupTasks({}, { tickMs: 10 }), period = 86_400_003, dates = [];
  tasks.every(period, ({ dueAt }) => dates.push(+dueAt));
  clock.advance(3 * period + 10);
  assert.deepEqual(dates, [period, 2 * period, 3 * period]);
});
