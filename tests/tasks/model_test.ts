import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { setupTasks } from "../support/tasks.ts";

const maybe = (arbitrary, freq) => fc.option(arbitrary, { nil: undefined, freq });
const scenarios = fc.record({
  concurrency: fc.constantFrom(1, 2, 5, Infinity),
  autoRun: fc.boolean(),
  wheel: fc.record({ tickMs: fc.constantFrom(1, 5), coarse: fc.boolean(), traced: fc.boolean() }),
  stop: fc.record({
    at: fc.nat(80),
    pending: fc.constantFrom("cancel", "run", "wait"),
    timeoutMs: maybe(fc.nat(40), 2),
    wheelAt: fc.oneof(fc.constant(undefined), fc.constant(undefined), fc.nat(90)),
  }),
  specs: fc.array(
    fc.record({
      kind: fc.constantFrom("after", "after", "at", "every", "immediate", "schedule"),
      due: fc.integer({ min: -10, max: 40 }),
      key: maybe(fc.constantFrom("a", "b", "c"), 3),
      duration: maybe(fc.nat(15), 4), // none: a synchronous job
      blocks: fc.constantFrom(0, 0, 0, 6),
      timeoutMs: fc.oneof(fc.constant(undefined), fc.nat(15)),
      fails: fc.boolean(),
      cancelAt: fc.oneof(fc.constant(undefined), fc.nat(70)),
    }),
    { maxLength: 30, size: "max" },
  ),
});

const storage = new AsyncLocalStorage(), REPEATS = 3;
const isSingle = ({ kind }) => kind === "after" || kind === "at";
const firstDue = ({ kind, due }) =>
  ({ after: Math.max(due, 0), immediate: 0, every: Math.abs(due) })[kind] ?? due;

function schedule(tasks, spec, job) {
  const { kind, due, key, timeoutMs } = spec, options = { key, timeoutMs, data: spec };
  if (kind === "after") return tasks.after(due, job, options);
  if (kind === "at") return tasks.at(new Date(due), job, options);
  const dates = [new Date(due), new Date(due + 60)];
  if (kind === "schedule") return tasks.schedule(() => dates.shift(), job, options);
  const immediate = kind === "immediate";
  return tasks.every(Math.abs(due), job, { ...options, count: REPEATS, immediate });
}

async function check({ concurrency, autoRun, wheel: { traced, ...wheelOptions }, stop, specs }) {
  const errors = [], expectedErrors = [], started = [], running = new Set(), problems = [];
  const finished = [], cancelled = new Set();
  const expect = (holds, problem) => holds || problems.push(`${problem} at ${clock.now()}`);
  const inOwnContext = (id) => storage.getStore() === (traced ? id : undefined);
  const onError = ({ name }, { id }) => errors.push(`${id} ${name}`);
  const { clock, wheel, tasks } = setupTasks(
    { concurrency, autoRun, firstId: 0, onError },
    { ...wheelOptions, snapshot: traced ? AsyncLocalStorage.snapshot : undefined },
  );
  const others = new Wheel({ clock }), stalls = specs.some(({ blocks }) => blocks > 0);

  function job({ id, data: spec, signal }) {
    const { key, duration, blocks, timeoutMs = Infinity, fails } = spec, began = clock.now();
    const hurried = stop.pending === "run" && tasks.state === "draining";
    expect(began >= firstDue(spec) || hurried, "early");
    expect(running.size < concurrency, "over the limit");
    expect(!running.has(id), "a task overlaps itself");
    expect(!key || ![...running].some((other) => specs[other].key === key), "key overlap");
    expect(!cancelled.has(id) && tasks.state !== "terminated", "started after its end");
    expect(inOwnContext(id), "in another's context");
    storage.enterWith("entered");
    started.push(id);
    running.add(id);
    signal.onabort = () => {
      if (cancelled.has(id) || tasks.state === "terminated") return;
      expect(clock.now() >= began + timeoutMs, "timed out early");
      expectedErrors.push(`${id} TimeoutError`);
    };
    clock.stall(blocks);
    const finish = () => {
      running.delete(id);
      if (tasks.state !== "terminated") finished.push(id);
      if (fails) throw (expectedErrors.push(`${id} Error`), new Error("failed"));
    };
    if (duration === undefined) return finish();
    return delay(duration, { wheel: others }).then(() => {
      expect(signal.aborted || duration <= timeoutMs || stalls, "ran past its timeout");
      finish();
    });
  }

  for (const [id, spec] of specs.entries()) {
    storage.run(id, () => schedule(tasks, spec, job));
    if (spec.cancelAt === undefined) continue;
    others.after(spec.cancelAt, () => {
      cancelled.add(id);
      if (!tasks.cancel(id)) cancelled.delete(id);
    });
  }
  if (stop.wheelAt !== undefined) others.after(stop.wheelAt, () => wheel.shutdown());
  const pull = async () => {
    for await (const run of tasks.due()) await run();
  };
  const workers = autoRun ? [] : [pull(), pull(), pull()];

  await clock.advanceAsync(stop.at);
  const busy = tasks.list().filter(({ state }) => state !== "pending").map(({ id }) => id);
  const left = (await clock.run(() => tasks.shutdown(stop))).unfinished.map(({ id }) => id);
  await clock.runAllAsync();
  await Promise.all(workers);

  assert.deepEqual([problems, wheel.size], [[], 0]);
  for (const [id, spec] of specs.entries()) {
    const runs = finished.filter((other) => other === id).length;
    const ends = [cancelled.has(id), left.includes(id)].filter(Boolean).length;
    if (isSingle(spec)) assert.ok(runs + ends === 1 || runs === 1 && cancelled.has(id), `${id}`);
    else if (ends === 0 && !busy.includes(id)) {
      assert.ok(spec.kind === "schedule" ? runs > 0 : runs === REPEATS, `${id} was lost`);
    } else assert.ok(ends < 2 && runs <= REPEATS);
  }
  if (stop.pending !== "cancel" && stop.timeoutMs === undefined && stop.wheelAt === undefined) {
    assert.deepEqual(left.filter((id) => isSingle(specs[id])), []);
  }
  assert.deepEqual(errors.sort(), expectedErrors.sort());
  for (const key of "abc") {
    const singles = started.map((id) => specs[id]).filter((s) => s.key === key && isSingle(s));
    const dueTimes = singles.map(firstDue);
    assert.deepEqual(dueTimes, dueTimes.toSorted((a, b) => a - b));
  }
}

Deno.test("limits, order, timeouts and contexts hold, and each task is accounted for", async () => {
  await fc.assert(fc.asyncProperty(scenarios, check), { seed: 2026, numRuns: 400 });
});
