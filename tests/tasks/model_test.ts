import assert from "node:assert/strict";
import fc from "fast-check";
import { delay } from "@tickwheel/tickwheel/async";
import { setupTasks } from "../support/tasks.ts";

const maybe = (arbitrary, freq) => fc.option(arbitrary, { nil: undefined, freq });
const scenarios = fc.record({
  concurrency: fc.constantFrom(1, 2, 5, Infinity),
  autoRun: fc.boolean(),
  shutdownAt: fc.nat(80),
  pending: fc.constantFrom("cancel", "run", "wait"),
  timeoutMs: maybe(fc.nat(40), 2),
  specs: fc.array(
    fc.record({
      due: fc.nat(40),
      key: maybe(fc.constantFrom("a", "b", "c"), 3),
      duration: maybe(fc.nat(15), 4), // none: a synchronous job
      fails: fc.boolean(),
      cancelAt: fc.oneof(fc.constant(undefined), fc.nat(70)),
    }),
    { maxLength: 30, size: "max" },
  ),
});

async function check({ concurrency, autoRun, shutdownAt, pending, timeoutMs, specs }) {
  const errors = [], started = [], running = new Set(), ends = specs.map(() => []), problems = [];
  const onError = (_, { id }) => errors.push(id);
  const { clock, wheel, tasks } = setupTasks({ concurrency, autoRun, firstId: 0, onError });
  const expect = (holds, problem) => holds || problems.push(`${problem} at ${clock.now()}`);

  function job(task) {
    const { id, data: { due, key, duration, fails } } = task;
    const hurried = pending === "run" && tasks.state === "draining";
    expect(clock.now() >= due || hurried, "early");
    expect(running.size < concurrency, "over the limit");
    expect(!key || ![...running].some((other) => specs[other].key === key), "key overlap");
    expect(ends[id].length === 0, "started after its end");
    started.push(id);
    running.add(id);
    const finish = () => {
      running.delete(id);
      if (!task.signal.aborted) ends[id].push("finished");
      if (fails) throw new Error("failed");
    };
    return duration === undefined ? finish() : delay(duration, { wheel }).then(finish);
  }

  for (const spec of specs) {
    const id = tasks.after(spec.due, job, { key: spec.key, data: spec });
    if (spec.cancelAt === undefined) continue;
    wheel.after(spec.cancelAt, () => tasks.cancel(id) && ends[id].push("cancelled"));
  }
  const pull = async () => {
    for await (const run of tasks.due()) await run();
  };
  const workers = autoRun ? [] : [pull(), pull(), pull()];

  await clock.advanceAsync(shutdownAt);
  const { unfinished } = await clock.run(() => tasks.shutdown({ pending, timeoutMs }));
  for (const { id } of unfinished) ends[id].push("unfinished");
  await clock.runAllAsync();
  await Promise.all(workers);

  assert.deepEqual(problems, []);
  assert.deepEqual(ends.filter((list) => list.length !== 1), []);
  assert.equal(new Set(started).size, started.length);
  if (pending !== "cancel" && timeoutMs === undefined) assert.deepEqual(unfinished, []);
  const byId = (a, b) => a - b;
  assert.deepEqual(errors.sort(byId), started.filter((id) => specs[id].fails).sort(byId));
  for (const key of "abc") {
    const ids = started.filter((id) => specs[id].key === key);
    assert.deepEqual(ids, ids.toSorted((a, b) => specs[a].due - specs[b].due || a - b));
  }
}

Deno.test("the limit and each key's order hold, and each task ends exactly once", async () => {
  await fc.assert(fc.asyncProperty(scenarios, check), { seed: 2026, numRuns: 400 });
});
