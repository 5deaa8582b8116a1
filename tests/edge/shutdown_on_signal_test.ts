import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
import { follow, HOUR, never, throwing } from "../support/setup.ts";
import { brief, setupTasks } from "../support/tasks.ts";

/** Puts a table in the place of the process's signals, on a platform that has only `available`. */
function fakeSignals(available = ["SIGINT", "SIGTERM"]) {
  const { addSignalListener, removeSignalListener } = Deno, listeners = new Map();
  Deno.addSignalListener = (signal, listener) => {
    if (!available.includes(signal)) throw new TypeError(`No ${signal} here`);
    listeners.set(signal, listener);
  };
  Deno.removeSignalListener = (signal) => assert.ok(listeners.delete(signal));
  const restore = () => Object.assign(Deno, { addSignalListener, removeSignalListener });
  return { listeners, send: (signal) => listeners.get(signal)(), [Symbol.dispose]: restore };
}

for (
  const [situation, drainMs, firedAt, finishedAt] of [
    ["as soon as the server has drained", 300, 300, 300],
    ["at the end of the grace, and waits for the last responses", 4100, 4000, 4100],
    ["at the end of the grace, and gives up on a server that never drains", HOUR, 4000, 4500],
    ["at the end of the grace if there is no server", undefined, 4000, 4000],
  ]
) {
  Deno.test(`the wheel fires ${situation}`, async () => {
    using signals = fakeSignals();
    const { clock, wheel, log } = setupTasks();
    let calls = 0;
    const shutdown = () => (calls++, delay(drainMs, { wheel: new Wheel({ clock }) }));
    const handle = shutdownOnSignal({ wheel, server: drainMs && { shutdown } });
    const outcome = follow(clock, handle.finished);
    wheel.after(HOUR, (_, reason) => log.push(`${reason}@${clock.now()}`));

    signals.send("SIGINT");
    await clock.advanceAsync(100);
    handle[Symbol.dispose]();
    signals.send("SIGTERM"); // changes nothing
    await clock.advanceAsync(5000);
    assert.deepEqual([log, outcome.text], [[`shutdown@${firedAt}`], `undefined@${finishedAt}`]);
    assert.deepEqual([calls, signals.listeners.size], [drainMs ? 1 : 0, 0]);
  });
}

Deno.test("tasks get the grace as their timeout, and the rest are unfinished", async () => {
  using signals = fakeSignals();
  const { clock, wheel, tasks, job } = setupTasks();
  for (const ms of [50, HOUR]) tasks.after(0, job("work", ms));
  clock.advance(0);
  const { finished } = shutdownOnSignal({ wheel, tasks, graceMs: 100 });
  signals.send("SIGTERM");
  await clock.run(() => finished);
  assert.deepEqual([clock.now(), brief((await tasks.shutdown()).unfinished)], [100, [
    "2 running 0",
  ]]);
});

Deno.test("each step runs though another fails, and finished rejects with all", async () => {
  using signals = fakeSignals();
  const { clock, wheel } = setupTasks();
  wheel.after(HOUR, throwing("timer"));
  const { finished } = shutdownOnSignal({
    wheel,
    server: { shutdown: throwing("server") },
    tasks: { shutdown: () => Promise.reject("tasks") },
  });
  signals.send("SIGINT");
  await assert.rejects(clock.run(() => finished), { errors: ["server", "tasks", "timer"] });
});

Deno.test("a missing signal is skipped, and disposal stops the listening", () => {
  using signals = fakeSignals(["SIGINT"]);
  const { wheel } = setupTasks(), handle = shutdownOnSignal({ wheel, server: { shutdown: never } });
  assert.deepEqual([...signals.listeners.keys()], ["SIGINT"]);
  handle[Symbol.dispose]();
  handle[Symbol.dispose]();
  assert.deepEqual([signals.listeners.size, wheel.closed], [0, false]);
});

Deno.test("bad options are refused by name", () => {
  for (const options of [{ wheel: undefined }, { server: {} }, { tasks: 1 }, { graceMs: NaN }]) {
    const call = () => shutdownOnSignal({ wheel: new Wheel(), ...options });
    assert.throws(call, new RegExp(`Error: ${Object.keys(options)}`));
  }
});
