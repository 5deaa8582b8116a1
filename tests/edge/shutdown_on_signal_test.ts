import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce, delay } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { follow, HOUR, never, noop, setup, spyController, throwing } from "../support/setup.ts";
import { brief, setupTasks } from "../support/tasks.ts";
import { captureErrorLog, captureWarnings } from "./error_log.ts";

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
  using _warned = captureWarnings();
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

Deno.test("SIGINT still begins a stop that was given a signal", async () => {
  using signals = fakeSignals();
  const { clock, wheel } = setup(), { signal, listeners } = spyController();
  const { finished } = shutdownOnSignal({ wheel, signal });
  signals.send("SIGINT");
  await clock.run(() => finished);
  assert.deepEqual([wheel.closed, signals.listeners.size, listeners.size], [true, 0, 0]);
});

Deno.test("bad options are refused by name", () => {
  for (
    const options of [{ wheel: undefined }, { server: {} }, { tasks: 1 }, { graceMs: NaN }, {
      delayMs: "1",
    }, { signal: new AbortController() }]
  ) {
    const call = () => shutdownOnSignal({ wheel: new Wheel(), ...options });
    assert.throws(call, new RegExp(`Error: ${Object.keys(options)}`));
  }
});

Deno.test("a stop waits for delayMs, then drains the server, the tasks and the wheel", async () => {
  using signals = fakeSignals();
  using _warned = captureWarnings();
  const { clock, wheel, tasks, log, job } = setupTasks();
  const server = { shutdown: () => job("server", 30)({}).then(() => tasks.after(HOUR, never)) };
  tasks.after(210, job("task", HOUR));
  wheel.after(HOUR, () => log.push(`wheel@${clock.now()}`));
  const { finished } = shutdownOnSignal({ wheel, server, tasks, delayMs: 200, graceMs: 100 });
  signals.send("SIGTERM");
  await clock.run(() => finished);
  assert.deepEqual(log, ["server@200", "task@210", "wheel@300"]);
  const { unfinished } = await tasks.shutdown();
  assert.deepEqual(brief(unfinished), ["1 running 210", `2 pending ${HOUR + 230}`]);
});

Deno.test("with no server, requests in flight stand for it, and new ones get 503", async () => {
  using signals = fakeSignals();
  const { clock, wheel, tasks } = setupTasks();
  const work = () => delay(100, { wheel }).then(() => Response.json(tasks.after(HOUR, never)));
  const handler = withTimeout(work, { ms: HOUR, wheel });
  const send = () => handler(new Request("http://localhost/"), { completed: never() });
  const { finished } = shutdownOnSignal({ wheel, tasks }), responses = [send(), send()];
  signals.send("SIGINT");
  responses.push(send());
  await clock.run(() => finished);
  assert.deepEqual((await Promise.all(responses)).map(({ status }) => status), [200, 200, 503]);
  assert.equal((await tasks.shutdown()).unfinished.length, 2);
});

/** Calls a handler as `Deno.serve` does. */
const serve = (handler, info = { completed: never() }) =>
  handler(new Request("http://localhost/"), info);

Deno.test("signal aborts as the stop signal arrives, before delayMs, and only once", async () => {
  using signals = fakeSignals();
  const { clock, wheel, log } = setupTasks();
  const server = { shutdown: () => Promise.resolve(log.push(`server@${clock.now()}`)) };
  const { signal, finished } = shutdownOnSignal({ wheel, server, delayMs: 200 });
  signal.onabort = () => log.push(`${signal.reason.name}@${clock.now()}`);
  clock.advance(10);
  signals.send("SIGTERM");
  signals.send("SIGINT");
  await clock.run(() => finished);
  assert.deepEqual(log, ["AbortError@10", "server@210"]);
});

Deno.test("disposal does not abort signal", () => {
  using _signals = fakeSignals();
  const handle = shutdownOnSignal({ wheel: new Wheel() });
  handle[Symbol.dispose]();
  assert.equal(handle.signal.aborted, false);
});

Deno.test("a stop waits for and refuses requests on its wheel and the shared one, and no others", async () => {
  using signals = fakeSignals();
  const clock = new FakeClock();
  using _installed = clock.install();
  const [own, other] = [new Wheel({ clock }), new Wheel({ clock })];
  const taking = (ms, wheel) =>
    withTimeout(() => delay(ms).then(() => new Response()), { ms: HOUR, wheel });
  const handlers = [taking(100, own), taking(200, undefined), taking(1000, other)];
  const sendAll = () => Promise.all(handlers.map(async (handler) => (await serve(handler)).status));
  const outcome = follow(
    clock,
    shutdownOnSignal({ wheel: own, tasks: { shutdown: noop } }).finished,
  );

  const before = sendAll();
  signals.send("SIGINT");
  const during = sendAll();
  await clock.advanceAsync(1000);
  const after = sendAll();
  await clock.advanceAsync(1000);
  assert.deepEqual(
    [await before, await during, await after, outcome.text],
    [[200, 200, 200], [503, 503, 200], [503, 200, 200], "undefined@250"],
  );
});

for (
  const [given, passOn] of Object.entries({
    "the same arguments": (request, info) => [request, info],
    "a copy of info": (request, info) => [request, { ...info }],
    "copies of both": (request, info) => [new Request(request), { ...info }],
    "a stand-in for info": (request) => [request, { completed: never() }],
  })
) {
  Deno.test(`a request that began before a stop may enter an inner withTimeout, with ${given}`, async () => {
    using signals = fakeSignals();
    const { clock, wheel, tasks } = setupTasks();
    const inner = withTimeout(() => new Response(), { ms: HOUR, wheel });
    const outer = withTimeout(async (request, { info }) => {
      await delay(100, { wheel });
      return inner(...passOn(request, info));
    }, { ms: HOUR, wheel });
    const { finished } = shutdownOnSignal({ wheel, tasks });
    const begun = serve(outer);
    signals.send("SIGINT");
    const fresh = serve(inner);
    await clock.run(() => finished);
    assert.deepEqual([(await begun).status, (await fresh).status], [200, 503]);
  });
}

Deno.test("with no server, new requests are still refused while the tasks drain", async () => {
  using signals = fakeSignals();
  const { clock, wheel, tasks, job } = setupTasks();
  const handler = withTimeout(() => Response.json(tasks.after(HOUR, noop)), { ms: HOUR, wheel });
  tasks.after(0, job("work", 100));
  clock.advance(0);
  const { finished } = shutdownOnSignal({ wheel, tasks });
  signals.send("SIGINT");
  await clock.advanceAsync(50);
  assert.equal((await serve(handler)).status, 503);
  await clock.run(() => finished);
});

Deno.test("a flushed save that fails goes to onError, and the stop ends", async () => {
  using signals = fakeSignals();
  const errors = [];
  const { clock, wheel } = setup({ onError: (error) => errors.push(error) });
  debounce(() => Promise.reject("debounced"), 1000, { wheel })();
  const { finished } = shutdownOnSignal({ wheel, server: { shutdown: noop } });
  signals.send("SIGTERM");
  await clock.run(() => finished);
  assert.deepEqual([errors, clock.now()], [["debounced"], 0]);
});

Deno.test("an async onTimeout has the last half second too, though there is no server", async () => {
  using signals = fakeSignals();
  const { clock, wheel, tasks } = setupTasks();
  const onTimeout = () => delay(200, { wheel: new Wheel({ clock }) }).then(() => new Response());
  const response = follow(clock, serve(withTimeout(never, { ms: HOUR, wheel, onTimeout })));
  const { finished } = shutdownOnSignal({ wheel, tasks, graceMs: 100 });
  signals.send("SIGINT");
  await clock.run(() => finished);
  assert.deepEqual([response.text, clock.now()], ["[object Response]@300", 300]);
});

/** A wheel to stop, and a way to make debounced saves on it that take 20 ms and then call `end`. */
function setupSaves(options) {
  const { clock, wheel, log } = setup(options);
  const io = new Wheel({ clock });
  const saving = (end, ms = 20) =>
    debounce(() => delay(ms, { wheel: io }).then(end), HOUR, { wheel });
  const { finished } = shutdownOnSignal({ wheel, server: { shutdown: noop } });
  return { clock, log, saving, finished };
}

Deno.test("with no onError, finished rejects with each failed save once the others have ended", async () => {
  using signals = fakeSignals();
  const { clock, log, saving, finished } = setupSaves();
  saving(throwing("first"))();
  saving(throwing("second"), 30)();
  saving(() => log.push("saved"), 200)();
  signals.send("SIGTERM");
  await assert.rejects(clock.run(() => finished), { errors: ["first", "second"] });
  assert.deepEqual([log, clock.now()], [["saved"], 200]);
});

Deno.test("a save that a flushed save calls is waited for, and its failure is the stop's", async () => {
  using signals = fakeSignals();
  const { clock, saving, finished } = setupSaves();
  const outcome = follow(clock, finished);
  saving(saving(throwing("inner")))();
  signals.send("SIGTERM");
  await clock.advanceAsync(1000);
  assert.equal(outcome.text, "inner@40");
});

Deno.test("with onError, that failure goes there and finished resolves", async () => {
  using signals = fakeSignals();
  const errors = [];
  const { clock, saving, finished } = setupSaves({ onError: (error) => errors.push(error) });
  saving(saving(throwing("inner")))();
  signals.send("SIGTERM");
  await clock.run(() => finished);
  assert.deepEqual([errors, clock.now()], [["inner"], 40]);
});

Deno.test("a save that fails after the stop has given up on it is logged", async () => {
  using signals = fakeSignals();
  using _warned = captureWarnings();
  using logged = captureErrorLog();
  const { clock, saving, finished } = setupSaves();
  const outcome = follow(clock, finished);
  saving(throwing("late"), 4600)();
  signals.send("SIGTERM");
  await clock.advanceAsync(5000);
  assert.deepEqual([outcome.text, logged.errors], ["undefined@4500", ["late"]]);
});

for (
  const [when, ms, sentAt, stopAt, answeredAt] of [
    ["was called before a stop", 100, 0, 150, 400],
    ["is called during a stop", 100, 0, 50, 400],
    ["answers a request that a stop refuses", HOUR, 20, 0, 320],
  ]
) {
  Deno.test(`an async onTimeout that ${when} is waited for`, async () => {
    using signals = fakeSignals();
    const { clock, wheel } = setup();
    const other = new Wheel({ clock });
    const onTimeout = () => delay(300, { wheel: other }).then(() => new Response());
    const handler = withTimeout(never, { ms, wheel, onTimeout });
    const tasks = { shutdown: () => delay(30, { wheel: other }) };
    const { finished } = shutdownOnSignal({ wheel, tasks });
    let response;
    other.after(sentAt, () => response = follow(clock, serve(handler)));
    other.after(stopAt, () => signals.send("SIGINT"));
    const atFinish = await clock.run(() => finished.then(() => response.text));
    assert.equal(atFinish, `[object Response]@${answeredAt}`);
  });
}

Deno.test("an onTimeout that has failed does not hold a later stop", async () => {
  using signals = fakeSignals();
  const { clock, wheel, tasks } = setupTasks();
  const handler = withTimeout(never, { ms: 100, wheel, onTimeout: () => Promise.reject("boom") });
  const response = follow(clock, serve(handler));
  await clock.advanceAsync(100);
  const { finished } = shutdownOnSignal({ wheel, tasks });
  signals.send("SIGINT");
  await clock.run(() => finished);
  assert.deepEqual([response.text, clock.now()], ["boom@100", 100]);
});

for (const [workMs, status, endedAt] of [[400, 200, 400], [HOUR, 503, 4000]]) {
  Deno.test(`a handler of ${workMs} ms has the grace, though the server has drained without it`, async () => {
    using signals = fakeSignals();
    const { clock, wheel, tasks } = setupTasks();
    const other = new Wheel({ clock });
    const work = () => delay(workMs, { wheel: other }).then(() => new Response());
    const handler = withTimeout(work, { ms: HOUR, wheel, watchAfterMs: Infinity });
    // With a Host header it is an HTTP/1.1 GET, which `server.shutdown()` does not have to wait for.
    const request = new Request("http://localhost/", { headers: { host: "localhost" } });
    const response = handler(request, { completed: never() });
    const { finished } = shutdownOnSignal({ wheel, tasks, server: { shutdown: noop } });
    signals.send("SIGINT");
    await clock.run(() => finished);
    assert.deepEqual([(await response).status, clock.now()], [status, endedAt]);
  });
}

Deno.test("a stop runs though the info of a request cannot be read", async () => {
  using signals = fakeSignals();
  const { clock, wheel, tasks } = setupTasks();
  const work = () => delay(100, { wheel }).then(() => new Response());
  const info = Object.defineProperty({}, "completed", { get: throwing("no info") });
  const response = serve(withTimeout(work, { ms: HOUR, wheel }), info);
  const { finished } = shutdownOnSignal({ wheel, tasks });
  signals.send("SIGINT");
  await clock.run(() => finished);
  assert.equal((await response).status, 200);
});
