// The process that `load_test.ts` talks to. Each request hands on work of every kind, and the
// process ends by printing how much of it began and ended.

import { Wheel } from "@tickwheel/tickwheel";
import { debounce, delay, timeoutSignal } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, waitUntil, withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { LOOPBACK } from "../support/http.ts";
import { HOUR, never, realSleep } from "../support/setup.ts";

const wheel = new Wheel({ tickMs: 5, coarse: true, linger: true });
const tasks = new TaskScheduler({ wheel });
const counts = { requests: 0, written: 0, followedUp: 0, jobs: 0, saved: 0, timers: 0 };

const save = debounce(
  async (count) => {
    using timeout = timeoutSignal(HOUR, { wheel });
    await delay(700, { signal: timeout.signal });
    counts.saved = count;
  },
  HOUR,
  { wheel },
);

async function write() {
  await realSleep(100);
  counts.written++;
  waitUntil(realSleep(50).then(() => counts.followedUp++));
}

const handler = withTimeout(async () => {
  await realSleep(10);
  save(++counts.requests);
  waitUntil(write(), { wheel });
  tasks.after(0, () => realSleep(20).then(() => counts.jobs++));
  wheel.after(HOUR, () => realSleep(30).then(() => counts.timers++));
  return new Response("ok");
}, { ms: HOUR, wheel });

const hangs = Deno.args.includes("hangs");
if (hangs) waitUntil(never());
const server = Deno.serve(LOOPBACK, handler);
// Without work that hangs, a stop that waits out its grace fails the test, with no need to time it.
const { finished } = shutdownOnSignal({ wheel, server, tasks, graceMs: hangs ? 4000 : HOUR });
console.log(`port ${server.addr.port}.`);
await finished;
console.log(JSON.stringify(counts));
Deno.exit();
