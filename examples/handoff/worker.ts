// Runs the reminders that a stopped service has handed over, each once it is due.

import { openQueue, QUEUE, remind, type Reminder } from "./reminders.ts";

const boss = await openQueue();
await boss.work<Reminder>(QUEUE, { batchSize: 500, pollingIntervalSeconds: 0.5 }, (jobs) => {
  for (const { data } of jobs) remind(data);
  return Promise.resolve();
});
Deno.addSignalListener("SIGINT", () => boss.stop());
console.log("Waiting for reminders");
