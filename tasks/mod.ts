/**
 * Jobs on a wheel, with ids, keys, a concurrency limit and a shutdown that accounts for each one.
 * Tasks live in memory: hand what a shutdown returns to a durable queue if it must survive.
 *
 * @example
 * ```ts
 * import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
 * import assert from "node:assert/strict";
 *
 * const tasks = new TaskScheduler({ concurrency: 8 });
 * tasks.after(60_000, (task) => console.log("Remind", task.data), { data: "user 42" });
 *
 * const { unfinished } = await tasks.shutdown({ timeoutMs: 4000 });
 * assert.deepEqual(unfinished.map((task) => task.data), ["user 42"]);
 * ```
 *
 * @module
 */

export { QueueFullError, SchedulerClosedError } from "./errors.ts";
export { TaskScheduler } from "./task_scheduler.ts";
export type {
  Job,
  Logger,
  LogLevel,
  RepeatingTaskOptions,
  TaskContext,
  TaskInfo,
  TaskOptions,
  TaskSchedulerOptions,
  TaskShutdownOptions,
  TaskShutdownResult,
} from "./types.ts";
