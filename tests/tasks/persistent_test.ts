import assert from "node:assert/strict";
import { outputOf } from "../support/process.ts";
import { noop } from "../support/setup.ts";
import { setupTasks } from "../support/tasks.ts";

const WHEELS = [{}, { linger: true }, { coarse: true, linger: true, tickMs: 5 }];

const prelude = (wheelOptions) => `
  import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
  const tasks = new TaskScheduler({ wheel: new Wheel(${JSON.stringify(wheelOptions)}) });
  const HOUR = 3_600_000;
  const say = (word) => () => console.log(word);
`;

Deno.test("tasks that are not persistent run while the process lives, and let it exit", async () => {
  for (const wheelOptions of WHEELS) {
    const output = await outputOf(`${prelude(wheelOptions)}
    const options = { persistent: false };
    tasks.after(HOUR, say("after"), options);
    tasks.at(new Date(Date.now() + HOUR), say("at"), options);
    tasks.every(HOUR, say("every"), options);
    tasks.schedule((previous) => new Date(+previous + HOUR), say("schedule"), options);
    const putOff = (task) => console.log("put off", task.reschedule(HOUR));
    tasks.after(1, putOff, options);
    console.warn = () => {}; // on a busy machine, the next repeat may come before the first run
    tasks.every(1, putOff, options);
    tasks.after(50, say("persistent"), { timeoutMs: HOUR });`);
    assert.equal(output, "put off true\nput off true\npersistent");
  }
});

Deno.test("a shutdown that waits keeps the process alive for a task that is not persistent", async () => {
  for (const wheelOptions of WHEELS) {
    const output = await outputOf(`${prelude(wheelOptions)}
    tasks.after(30, say("ran"), { persistent: false });
    console.log((await tasks.shutdown({ pending: "wait" })).unfinished.length);`);
    assert.equal(output, "ran\n0");
  }
});

Deno.test("persistent must be a boolean", () => {
  const { tasks, wheel } = setupTasks();
  assert.throws(() => tasks.after(1, noop, { persistent: 0 }), /TypeError: persistent must be/);
  assert.deepEqual([tasks.list(), wheel.size], [[], 0]);
});
