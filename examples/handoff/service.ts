// Runs reminders from memory, and when it is stopped hands the unfinished ones to pg-boss.

import { Wheel } from "@tickwheel/tickwheel";
import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { handOver, openQueue, remind, type Reminder } from "./reminders.ts";

const boss = await openQueue();
const wheel = new Wheel();
const tasks = new TaskScheduler({ wheel });
// A shorter grace than the default leaves two of Deno Deploy's five seconds for the insert.
const { finished } = shutdownOnSignal({ wheel, tasks, graceMs: 3000 });

// A real service would schedule these from its request handlers, and its server would keep it alive.
wheel.after(Infinity, () => {});
const start = Date.now();
for (let user = 0; user < 1000; user++) {
  const data: Reminder = { user, dueAt: start + user * 6 };
  tasks.at(new Date(data.dueAt), (task) => remind(task.data), { data });
}

await finished;
const { unfinished } = await tasks.shutdown();
console.log(`Handed over ${await handOver(boss, unfinished)} reminders`);
await boss.stop();
