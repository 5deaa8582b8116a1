// What the service and the worker share: one kind of job, and the durable queue for it.

import { PgBoss } from "pg-boss";
import type { TaskInfo } from "@tickwheel/tickwheel/tasks";

export const QUEUE = "reminders";

export interface Reminder {
  user: number;
  /** Since the Unix epoch. */
  dueAt: number;
}

/** The job. It can run twice, so a real one must be idempotent. */
export function remind({ user, dueAt }: Reminder): void {
  console.log(`Reminded user ${user}, ${Date.now() - dueAt} ms after the due time`);
}

/** Connects to DATABASE_URL. Do it at start-up: a shutdown has no time to spare. */
export async function openQueue(): Promise<PgBoss> {
  const url = Deno.env.get("DATABASE_URL");
  if (!url) throw new Error("DATABASE_URL must name a PostgreSQL database");
  const boss = new PgBoss(url);
  boss.on("error", console.error);
  await boss.start();
  await boss.createQueue(QUEUE);
  return boss;
}

/**
 * Gives tasks to the queue, and returns how many it took. An insert takes all or none, so one that
 * fails is halved until the tasks at fault are found. Those are reported.
 */
export async function handOver(boss: PgBoss, tasks: TaskInfo[]): Promise<number> {
  try {
    const jobs = tasks.map(({ data, dueAt }) => ({ data: data as Reminder, startAfter: dueAt }));
    if (jobs.length > 0) await boss.insert(QUEUE, jobs);
    return jobs.length;
  } catch (error) {
    if (tasks.length === 1) {
      console.error("Could not hand over", tasks[0], error);
      return 0;
    }
    const half = tasks.length >> 1;
    return await handOver(boss, tasks.slice(0, half)) + await handOver(boss, tasks.slice(half));
  }
}

/** Runs what was handed over. A job that throws is failed alone, or its whole batch would run again. */
export async function workOff(boss: PgBoss, job: (reminder: Reminder) => unknown): Promise<void> {
  await boss.work<Reminder>(
    QUEUE,
    { batchSize: 500, pollingIntervalSeconds: 0.5 },
    async (jobs) => {
      for (const { id, data } of jobs) {
        try {
          await job(data);
        } catch (error) {
          console.error("A reminder failed", data, error);
          await boss.fail(QUEUE, id, { error: String(error) });
        }
      }
    },
  );
}
