// Under another library's fake timers, a task does what a `setTimeout` would.

import assert from "node:assert/strict";
import FakeTimers from "@sinonjs/fake-timers";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { HOUR } from "../support/setup.ts";
import { HOPS, microtasks } from "../support/tasks.ts";

const key = "one";
const TIMERS = ["setTimeout", "clearTimeout", "Date"];

for (const toFake of [TIMERS, [...TIMERS, "performance"]]) {
  const under = `under sinon with performance ${toFake === TIMERS ? "real" : "fake"}`;

  /** Runs `body` with a scheduler under sinon. `note("a")` is a job that logs "a". */
  const withSinon = async (body, wheelOptions) => {
    const clock = FakeTimers.install({ toFake });
    try {
      const wheel = new Wheel(wheelOptions);
      const log = [];
      const note = (name) => () => void log.push(name);
      const tasks = new TaskScheduler({ wheel, onError: ({ name }) => log.push(name) });
      await body({ clock, wheel, tasks, log, note });
    } finally {
      clock.uninstall();
    }
  };

  Deno.test(`${under}, a backlog sets no timer for next() to spend itself on`, async () => {
    for (const hops of HOPS) {
      await withSinon(async ({ clock, wheel, tasks, log, note }) => {
        tasks.after(10, () => delay(50, { wheel }), { key });
        tasks.after(10, note("second"), { key });
        clock.tick(10);
        await microtasks(hops);
        assert.equal(clock.countTimers(), 1);
        clock.next();
        await microtasks(20);
        assert.deepEqual([log, clock.now], [["second"], 60]);
      });
    }
  });

  Deno.test(`${under}, setting the date holds up no job`, async () => {
    for (const hops of HOPS) {
      await withSinon(async ({ clock, tasks, log, note }) => {
        const gate = Promise.withResolvers();
        tasks.after(10, () => (clock.setSystemTime(HOUR), gate.promise), { key });
        tasks.after(10, note("beside"));
        tasks.after(10, note("behind"), { key });
        clock.tick(10);
        await microtasks(hops);
        clock.setSystemTime(2 * HOUR);
        gate.resolve();
        await microtasks(20);
        assert.deepEqual(log, ["beside", "behind"]);
      });
    }
  });

  Deno.test(`${under}, setting the date makes no task early`, () =>
    withSinon(({ clock, tasks, log, note }) => {
      clock.setSystemTime(500);
      tasks.after(500, note("first"));
      clock.setSystemTime(900);
      tasks.after(100, note("second"));
      clock.tick(100);
      assert.deepEqual(log, ["second"]);
      clock.setSystemTime(HOUR);
      clock.tick(399);
      assert.deepEqual(log, ["second"]);
      clock.tick(1);
      assert.deepEqual(log, ["second", "first"]);
    }));

  Deno.test(`${under}, reset() drops the tasks from before it, and no others`, async () => {
    for (const kind of ["after", "every", "at"]) {
      await withSinon(({ clock, tasks, log, note }) => {
        const start = (ms, job) => tasks[kind](kind === "at" ? new Date(ms) : ms, job);
        for (const ms of [50, 100, 150]) start(ms, note("dropped"));
        clock.reset();
        start(100, note("first"));
        start(100, note("second"));
        clock.tick(199);
        assert.deepEqual(log, ["first", "second"], kind);
      });
    }
  });

  Deno.test(`${under}, the tasks of one tick run by due time`, async () => {
    for (const coarse of [false, true]) {
      await withSinon(({ clock, tasks, log, note }) => {
        tasks.after(90, note(90), { key });
        tasks.at(new Date(50), note(50), { key });
        tasks.every(10, note(10), { key, count: 1 });
        clock.tick(100);
        assert.deepEqual([log, clock.countTimers()], [[10, 50, 90], 0]);
      }, { tickMs: 100, coarse });
    }
  });

  Deno.test(`${under}, only a job that is too slow times out`, () =>
    withSinon(async ({ clock, wheel, tasks, log }) => {
      for (const ms of [99, 101]) {
        const job = ({ signal }) => delay(ms, { wheel, signal }).then(() => log.push(ms));
        tasks.after(0, job, { timeoutMs: 100 });
      }
      await clock.tickAsync(200);
      assert.deepEqual([log, clock.countTimers()], [[99, "TimeoutError"], 0]);
    }));

  Deno.test(`${under}, no real task runs, nor one of an earlier install`, async () => {
    const tasks = new TaskScheduler({ wheel: new Wheel() });
    const log = [];
    tasks.after(HOUR, () => log.push("real"));
    await withSinon(() => tasks.after(100, () => log.push("earlier")));
    await withSinon(({ clock }) => {
      tasks.after(2 * HOUR, () => log.push("own"));
      clock.tick(24 * HOUR);
    });
    assert.deepEqual([log, (await tasks.shutdown()).unfinished.length], [["own"], 2]);
  });
}
