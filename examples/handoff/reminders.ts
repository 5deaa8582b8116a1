// What the service and the worker share: one kind of job, and the durable queue for it.

import { PgBoss } from "pg-boss";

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
