// Runs the reminders that a stopped service has handed over, each once it is due.

import { openQueue, remind, workOff } from "./reminders.ts";

const boss = await openQueue();
await workOff(boss, remind);
Deno.addSignalListener("SIGINT", () => boss.stop());
console.log("Waiting for reminders");
