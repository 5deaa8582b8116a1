import type * as Core from "@tickwheel/tickwheel";
import type * as Tasks from "@tickwheel/tickwheel/tasks";
import type * as Testing from "@tickwheel/tickwheel/testing";
import { medianOf, noop, nsEach, timeOf } from "../support/measure.ts";

/** The package whose folder has the URL `root`: today's, or that of a release. */
async function load(root: string): Promise<typeof Core & typeof Tasks & typeof Testing> {
  return {
    ...await import(`${root}mod.ts`),
    ...await import(`${root}tasks/mod.ts`),
    ...await import(`${root}testing/mod.ts`),
  };
}

/** Cancels the oldest task and schedules a new one, with `count` pending. */
export async function churnNs(root: string, count: number): Promise<number> {
  const { TaskScheduler } = await load(root);
  const tasks = new TaskScheduler();
  const batch = 250_000;
  const schedule = (i: number): number => tasks.after(600_000 + i * 7919 % 60_000, noop);
  for (let i = 0; i < count; i++) schedule(i);
  return nsEach(batch, () => {
    for (let i = 0; i < batch; i++) {
      if (!tasks.cancel(schedule(i) - count)) throw new Error("The oldest task was not pending");
    }
  });
}

/** Drains `count` asynchronous tasks that are queued behind one key. */
export async function backlogNs(root: string, count: number): Promise<number> {
  const { FakeClock, TaskScheduler, Wheel } = await load(root);
  return medianOf(count > 100_000 ? 3 : 51, async () => {
    const clock = new FakeClock();
    const tasks = new TaskScheduler({ wheel: new Wheel({ clock }) });
    const { promise, resolve } = Promise.withResolvers<void>();
    let left = count;
    function job(): Promise<void> {
      left--;
      if (left === 0) resolve();
      return Promise.resolve();
    }
    for (let i = 0; i < count; i++) tasks.after(0, job, { key: "one" });
    clock.advance(0);
    return await timeOf(() => promise) * 1e6 / count;
  });
}

/** Takes `count` asynchronous tasks of one key from `after` to their end, on the real clock. */
export async function wholeLifeNs(root: string, count: number): Promise<number> {
  const { TaskScheduler } = await load(root);
  const job = (): Promise<void> => Promise.resolve();
  return medianOf(51, async () => {
    const tasks = new TaskScheduler();
    const ms = await timeOf(() => {
      for (let i = 1; i < count; i++) tasks.after(0, job, { key: "one" });
      return new Promise((resolve) => tasks.after(0, resolve, { key: "one" }));
    });
    return ms * 1e6 / count;
  });
}
