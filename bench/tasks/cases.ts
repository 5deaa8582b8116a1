import { Wheel } from "@tickwheel/tickwheel";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { medianOf, noop, nsEach, timeOf } from "../support/measure.ts";

/** Cancels the oldest task and schedules a new one, with `count` pending. */
export function churnNs(count: number): Promise<number> {
  const tasks = new TaskScheduler(), batch = 250_000;
  const schedule = (i: number): number => tasks.after(600_000 + i * 7919 % 60_000, noop);
  for (let i = 0; i < count; i++) schedule(i);
  return nsEach(batch, () => {
    for (let i = 0; i < batch; i++) {
      if (!tasks.cancel(schedule(i) - count)) throw new Error("The oldest task was not pending");
    }
  });
}

/** Drains `count` asynchronous tasks that are queued behind one key. */
export function backlogNs(count: number): Promise<number> {
  return medianOf(count > 100_000 ? 3 : 51, async () => {
    const clock = new FakeClock(), tasks = new TaskScheduler({ wheel: new Wheel({ clock }) });
    const { promise, resolve } = Promise.withResolvers<void>();
    let left = count;
    const job = (): Promise<unknown> => Promise.resolve(--left === 0 && resolve());
    for (let i = 0; i < count; i++) tasks.after(0, job, { key: "one" });
    clock.advance(0);
    return await timeOf(() => promise) * 1e6 / count;
  });
}
