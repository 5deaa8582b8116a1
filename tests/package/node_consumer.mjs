// What the kit and the scheduler do with Node's own modules. It prints one line.

import { AsyncLocalStorage } from "node:async_hooks";
import fs, { readFile } from "node:fs/promises";
import process from "node:process";
import timers, { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { deadline } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { FakeClock } from "@tickwheel/tickwheel/testing";

const log = [], clock = new FakeClock(), real = sleep, installed = clock.install({ fake: "all" });
const note = () => log.push(Number(process.hrtime.bigint()) / 1e6);
await clock.run(async () => {
  // Only Node lets names that were imported from its modules change.
  if (process.versions.bun) await timers.setTimeout(10);
  else await sleep(10).then(note).then(() => deadline(readFile("package.json"), 1)).then(note);
  await promisify(setTimeout)(10).then(note);
  await timers.scheduler.wait(5).then(note);
  try {
    for await (const _ of timers.setInterval(10, 0, { signal: AbortSignal.timeout(15) })) note();
  } catch ({ name }) {
    log.push(name);
  }
  const began = clock.now() - 35;
  await deadline(fs.readFile("package.json"), 1).then(() => log.push(clock.now() - began));
  await deadline(new Promise(setImmediate), 1).then(() => log.push(clock.now() - began));

  const storage = new AsyncLocalStorage(), tasks = new TaskScheduler({ concurrency: 1 });
  tasks.after(0, () => Promise.resolve(storage.enterWith("entered")));
  tasks.after(0, () => log.push(storage.getStore() ?? "clean"));
  await storage.run("closer", () => tasks.shutdown({ pending: "run" }));
});
installed.uninstall();
console.log([...log, sleep === real && "restored"].join());
