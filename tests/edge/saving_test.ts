// What a stop does with debounced calls and `waitUntil`. Nothing of `Deno` is patched here, and its
// sanitizers are on.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate } from "node:timers";
import { gzipSync } from "node:zlib";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce, delay, timeoutSignal } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, waitUntil, withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { allWork, workOn } from "../../async/work.ts";
import { LOOPBACK } from "../support/http.ts";
import { outputOf } from "../support/process.ts";
import { follow, HOUR, never, noop, setup, spyController, throwing } from "../support/setup.ts";
import { captureErrorLog, captureWarnings } from "./error_log.ts";

const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: true, sanitizeResources: true });
const gaveUpOn = (what) => [`tickwheel: the stop gave up on ${what}.`];

/** `write(name, ms)` is I/O that logs its end. `stop()` gives the log, and then the warnings. */
function service(wheelOptions) {
  const { clock, wheel, log, note } = setup(wheelOptions), io = new Wheel({ clock });
  const write = (name, ms, signal) => delay(ms, { wheel: io, signal }).then(() => note(name)());
  async function stop(options) {
    using warned = captureWarnings();
    const signal = AbortSignal.abort(), server = { shutdown: noop };
    await clock.run(() => shutdownOnSignal({ wheel, server, signal, ...options }).finished);
    return [...log, `finished@${clock.now()}`, ...warned.warnings];
  }
  /** A write under a timeout on the wheel that is being stopped. */
  async function guardedWrite(name, ms) {
    using timeout = timeoutSignal(2000, { wheel });
    await write(name, ms, timeout.signal);
  }
  return { clock, wheel, log, note, write, guardedWrite, stop };
}

test("an idle stop takes no time, and says nothing", async () => {
  const { wheel, stop } = service();
  assert.deepEqual(await stop({ tasks: new TaskScheduler({ wheel }) }), ["finished@0"]);
});

test("signal begins the stop when it aborts, and not after disposal", async () => {
  for (const isDisposed of [false, true]) {
    const { clock, wheel } = service(), controller = spyController();
    const shutdown = shutdownOnSignal({ wheel, signal: controller.signal, delayMs: 30 });
    const outcome = follow(clock, shutdown.finished);
    await clock.advanceAsync(100);
    if (isDisposed) shutdown[Symbol.dispose]();
    controller.abort("SIGHUP");
    assert.equal(shutdown.signal.reason?.name, isDisposed ? undefined : "AbortError");
    await clock.advanceAsync(100);
    const expected = isDisposed ? "pending" : "undefined@130";
    assert.deepEqual([outcome.text, controller.listeners.size], [expected, 0]);
  }
});

test("with a signal that has aborted, the server may still be made after the stop", async () => {
  const { wheel, log, note } = service();
  const options = { wheel, signal: AbortSignal.abort() };
  const shutdown = shutdownOnSignal({ ...options, server: { shutdown: () => server.shutdown() } });
  const server = { shutdown: note("server") };
  assert.equal(shutdown.signal.aborted, true);
  await shutdown.finished;
  assert.deepEqual(log, ["server@0"]);
});

for (const begin of ["its timer", "maxWaitMs", "flush()"]) {
  test(`a save that ${begin} began before the stop is waited for`, async () => {
    const { clock, wheel, guardedWrite, stop } = service();
    const maxWaitMs = begin === "maxWaitMs" ? 0 : undefined;
    const save = debounce(guardedWrite, begin === "its timer" ? 0 : HOUR, { wheel, maxWaitMs });
    save("saved", 200);
    if (begin === "flush()") save.flush();
    await clock.advanceAsync(50);
    assert.deepEqual(await stop(), ["saved@200", "finished@200"]);
  });
}

test("waiting saves are flushed in due order, after the server and the tasks, on an open wheel", async () => {
  const { wheel, note, write, guardedWrite, stop } = service();
  debounce(guardedWrite, 2 * HOUR, { wheel })("saved", 700);
  debounce(note("second"), HOUR + 1, { wheel })();
  debounce(note("first"), HOUR, { wheel })();
  wheel.after(HOUR, note("timer"));
  const server = { shutdown: () => write("server", 30) };
  const tasks = { shutdown: () => write("tasks", 20) };
  assert.deepEqual(
    (await stop({ server, tasks })).join(),
    "server@30,tasks@50,first@50,second@50,saved@750,timer@750 shutdown,finished@750",
  );
});

test("a flushed save does not overtake the one that is running, nor wait for other work", async () => {
  const { wheel, write, stop } = service();
  const save = debounce(write, HOUR, { wheel });
  save("old", 300);
  save.flush();
  save("new", 10);
  waitUntil(write("other", 1000), { wheel });
  assert.deepEqual(await stop(), ["old@300", "new@310", "other@1000", "finished@1000"]);
});

test("a slow save has the wheel open, though an earlier save has come and gone", async () => {
  const { clock, wheel, guardedWrite, stop } = service();
  const save = debounce(guardedWrite, 10, { wheel });
  save("old", 20);
  await clock.advanceAsync(100);
  save("new", 700);
  assert.deepEqual(await stop(), ["old@30", "new@800", "finished@800"]);
});

test("work that begins some microtasks after the server's end has the wheel open", async () => {
  const STARTS = [
    (wheel, save) => waitUntil(save(), { wheel }),
    (wheel, save) => debounce(save, HOUR, { wheel })(),
  ];
  for (const start of STARTS) {
    const { wheel, write, guardedWrite, stop } = service();
    const drained = write("server", 30);
    drained.then(async () => {
      for (let hop = 0; hop < 100; hop++) await null;
      start(wheel, () => guardedWrite("saved", 700));
    });
    const log = await stop({ server: { shutdown: () => drained } });
    assert.deepEqual(log, ["server@30", "saved@730", "finished@730"]);
  }
});

test("a save has the wheel open for a moment, though the server has used up the grace", async () => {
  const { wheel, note, guardedWrite, stop } = service();
  debounce(guardedWrite, HOUR, { wheel })("saved", 200);
  wheel.after(HOUR, note("timer"));
  assert.deepEqual(
    await stop({ server: { shutdown: never } }),
    ["saved@4200", "timer@4200 shutdown", "finished@4500"],
  );
});

test("with no server or tasks, a save is flushed at once and timers get the grace", async () => {
  const { wheel, note, guardedWrite, stop } = service();
  debounce(guardedWrite, HOUR, { wheel })("saved", 700);
  wheel.after(HOUR, note("timer")).unref();
  assert.deepEqual(
    await stop({ server: undefined }),
    ["saved@700", "timer@4000 shutdown", "finished@4000"],
  );
});

test("what the wheel's shutdown fires gets the rest of the grace, and then half a second", async () => {
  const { wheel, write, stop } = service();
  for (const ms of [700, 4499, 4501]) wheel.after(HOUR, () => write("saved", ms));
  assert.deepEqual(
    await stop(),
    ["saved@700", "saved@4499", "finished@4500", ...gaveUpOn("1 timer callback")],
  );
});

test("a callback that comes due during a stop is waited for", async () => {
  const { wheel, write, stop } = service();
  wheel.after(10, () => write("came due", 700));
  wheel.after(20, never);
  assert.deepEqual(
    await stop({ server: { shutdown: () => write("server", 30) } }),
    ["server@30", "came due@710", "finished@4500", ...gaveUpOn("1 timer callback")],
  );
});

test("a repeat whose runs overlap holds a stop only for its last run", async () => {
  const { wheel, write, stop } = service();
  wheel.every(50, () => write("run", 200));
  const server = { shutdown: () => write("server", 120) };
  assert.deepEqual(await stop({ server }), ["server@120", "run@250", "run@300", "finished@300"]);
});

test("a save or a callback that comes due during a stop and fails harms no other", async () => {
  const STARTS = [
    (wheel) => wheel.after(10, () => Promise.reject("boom")),
    (wheel) => debounce(throwing("boom"), 10, { wheel })(),
  ];
  for (const start of STARTS) {
    const { wheel, log, write, stop } = service();
    start(wheel);
    debounce(write, HOUR, { wheel })("saved", 10);
    await assert.rejects(stop({ delayMs: 30 }), (error) => error === "boom");
    assert.deepEqual(log, ["saved@40"]);
  }
});

test("a job that the last request hands on with no delay still runs", async () => {
  for (const options of [{}, { tickMs: 5 }, { tickMs: 5, coarse: true }]) {
    const { wheel, write, stop } = service(options), tasks = new TaskScheduler({ wheel });
    tasks.after(HOUR, never);
    const handOn = () => tasks.after(0, () => write("job", 100));
    const log = await stop({ tasks, server: { shutdown: () => write("server", 32).then(handOn) } });
    assert.match(log.join(), /^server@\d+,job@(1[34]\d),finished@\1$/);
    assert.equal((await tasks.shutdown()).unfinished.length, 1);
  }
});

test("such a job runs too when the request has taken over half of the grace", async () => {
  const { wheel, write, stop } = service({ tickMs: 5 }), tasks = new TaskScheduler({ wheel });
  const handOn = () => tasks.after(0, () => write("job", 100));
  const server = { shutdown: () => write("server", 3002).then(handOn) };
  assert.deepEqual(await stop({ tasks, server }), ["server@3002", "job@3105", "finished@3105"]);
});

test("a save that is asked for during a stop waits for at most half of the grace left", async () => {
  for (const holder of ["slow work", "a timer"]) {
    const { wheel, write, guardedWrite, stop } = service();
    const save = debounce(guardedWrite, HOUR, { wheel });
    waitUntil(write("asked", 100).then(() => save("saved", 700)), { wheel });
    if (holder === "a timer") wheel.after(HOUR, noop);
    else waitUntil(write("slow", 3900), { wheel });
    const log = await stop({ server: undefined });
    assert.deepEqual(log.slice(0, 2), ["asked@100", "saved@2700"]);
    assert.equal(log.at(-1), holder === "a timer" ? "finished@4000" : "finished@3900");
  }
});

test("a rejection that a proxy of an async function handles is left to it", async () => {
  const { clock, wheel, note, write, stop } = service();
  const traced = new Proxy(async () => await write("tried", 10).then(throwing("boom")), {
    apply(target) {
      const saving = target();
      saving.catch(note("handled"));
      return saving;
    },
  });
  debounce(traced, 5, { wheel })();
  await clock.advanceAsync(50);
  assert.deepEqual(await stop(), ["tried@15", "handled@15", "finished@50"]);
});

test("a rejection that the program handles is left to it, and fails no later stop", async () => {
  const { clock, wheel, note, write, stop } = service();
  const save = debounce(
    () => {
      const saving = write("tried", 10).then(throwing("boom"));
      saving.catch(note("handled"));
      return saving;
    },
    5,
    { wheel },
  );
  save();
  await clock.advanceAsync(50);
  assert.deepEqual(await stop(), ["tried@15", "handled@15", "finished@50"]);
});

test("each of the calls that overlap at a stop is waited for", async () => {
  const { wheel, write, stop } = service();
  const save = debounce(write, HOUR, { wheel });
  for (const ms of [300, 100]) {
    save("saved", ms);
    save.flush();
  }
  assert.deepEqual(await stop(), ["saved@100", "saved@300", "finished@300"]);
});

test("work may hand on more work of any kind, however many microtasks later", async () => {
  const { wheel, write, guardedWrite, stop } = service();
  const tasks = new TaskScheduler({ wheel });
  const save = debounce(guardedWrite, HOUR, { wheel });
  const first = write("first", 100).then(() => tasks.after(HOUR, noop));
  waitUntil(first, { wheel });
  first.then(async () => {
    for (let hop = 0; hop < 100; hop++) await null;
    waitUntil(write("second", 2500).then(() => save("third", 100)), { wheel });
  });
  const expected = ["first@100", "second@2600", "third@2700", "finished@2700"];
  assert.deepEqual(await stop({ tasks }), expected);
  assert.equal((await tasks.shutdown()).unfinished.length, 1);
});

test("work that hangs leaves the tasks and the saves half of the grace", async () => {
  const { wheel, guardedWrite, stop } = service();
  waitUntil(never(), { wheel });
  debounce(guardedWrite, HOUR, { wheel })("saved", 700);
  assert.deepEqual(
    await stop({ tasks: new TaskScheduler({ wheel }) }),
    ["saved@2700", "finished@4500", ...gaveUpOn("1 waitUntil promise")],
  );
});

test("a debounced function that keeps calling itself does not hold a stop", async () => {
  for (const again of [(poll) => poll(), (poll) => Promise.resolve().then(poll)]) {
    const { wheel, stop } = service();
    const poll = debounce(() => again(poll), HOUR, { wheel });
    poll();
    assert.deepEqual(await stop(), ["finished@0"]);
  }
});

test("an endless grace ends with the work", async () => {
  const { wheel, write, stop } = service();
  waitUntil(write("saved", HOUR), { wheel });
  const options = { graceMs: Infinity, tasks: new TaskScheduler({ wheel }) };
  assert.deepEqual(await stop(options), [`saved@${HOUR}`, `finished@${HOUR}`]);
});

test("one warning counts each kind of work that was given up, and each piece once", async () => {
  const { clock, wheel, stop } = service(),
    tasks = new TaskScheduler({ wheel, concurrency: 1, logLevel: "off" });
  for (const ms of [0, 0, HOUR]) tasks.after(ms, never);
  clock.advance(0);
  const handler = withTimeout(never, { ms: HOUR, wheel, onTimeout: never });
  handler(new Request("http://localhost/"), { completed: never() });
  for (let count = 0; count < 3; count++) waitUntil(never(), { wheel });
  const save = debounce(never, HOUR, { wheel });
  save();
  save.flush();
  save();
  wheel.after(HOUR, never);
  const what = "2 tasks, 1 request, 3 waitUntil promises, 2 debounced calls, 1 timer callback";
  assert.deepEqual(await stop({ tasks }), ["finished@4500", ...gaveUpOn(what)]);
});

test("a stop covers the shared wheel, where it counts a waiting call, and no other wheel", async () => {
  const { clock, write, stop } = service();
  using _installed = clock.install();
  waitUntil(write("shared", 100));
  waitUntil(write("other", 900), { wheel: new Wheel({ clock }) });
  const [running, waiting] = [debounce(write, HOUR), debounce(write, HOUR)];
  running("running", 200);
  running.flush();
  waiting("waiting", 0);
  assert.deepEqual(
    await stop(),
    ["shared@100", "running@200", "finished@200", ...gaveUpOn("1 debounced call")],
  );
  waiting.clear();
});

test("work on the shared wheel that one stop has given up on does not hold the next", async () => {
  waitUntil(never());
  assert.deepEqual(await service().stop(), ["finished@4500", ...gaveUpOn("1 waitUntil promise")]);
  assert.deepEqual(await service().stop(), ["finished@0"]);
});

test("a call that was cleared, aborted or cancelled is neither made nor counted", async () => {
  for (const drop of ["clear", "abort", "cancel"]) {
    const { wheel, write, stop } = service(), controller = new AbortController();
    const save = debounce(write, HOUR, { wheel, signal: controller.signal });
    save("saved", 0);
    if (drop === "clear") save.clear();
    else if (drop === "abort") controller.abort();
    else wheel.shutdown({ pending: "cancel" });
    assert.deepEqual(await stop(), ["finished@0"]);
  }
});

test("a flushed save that throws harms no other, and has the context of its last call", async () => {
  const storage = new AsyncLocalStorage(), seen = [];
  const onError = (error) => seen.push(`${error} in ${storage.getStore()}`);
  for (const options of [{}, { onError, snapshot: AsyncLocalStorage.snapshot }]) {
    const { wheel, log, write, stop } = service(options);
    storage.run("request", debounce(throwing("boom"), HOUR, { wheel }));
    debounce(write, HOUR, { wheel })("saved", 10);
    await stop().catch((error) => seen.push(`${error} from finished`));
    assert.deepEqual(log, ["saved@10"]);
  }
  assert.deepEqual(seen, ["boom from finished", "boom in request"]);
});

test("a running save that fails during delayMs is the stop's failure, and does not end the process", async () => {
  const { wheel, write, stop } = service();
  debounce(() => write("tried", 10).then(throwing("boom")), 0, { wheel })();
  await assert.rejects(stop({ delayMs: 100 }), (error) => error === "boom");
});

test("a rejection under waitUntil goes to onError or is logged, and never fails a stop", async () => {
  using logged = captureErrorLog();
  const heard = [];
  const HANDLERS = [
    undefined,
    (error, timer) => heard.push([error, timer.data instanceof Promise, timer.pending]),
    throwing("onError threw"),
    () => Promise.reject("onError rejected"),
  ];
  for (const onError of HANDLERS) {
    const { wheel, write, stop } = service({ onError });
    waitUntil(write("tried", 10).then(throwing("boom")), { wheel });
    assert.deepEqual(await stop(), ["tried@10", "finished@10"]);
  }
  assert.deepEqual(heard, [["boom", true, false]]);
  assert.deepEqual(logged.errors, ["boom", "onError threw", "onError rejected"]);
});

test("waitUntil refuses bad arguments by name, and takes a frozen wheel", async () => {
  for (const work of [undefined, () => never(), "text"]) {
    assert.throws(() => waitUntil(work), /TypeError: work must be a promise: received/);
  }
  assert.throws(() => waitUntil(never(), null), /TypeError: options/);
  assert.throws(() => waitUntil(never(), { wheel: {} }), /TypeError: wheel/);
  const { wheel, write, stop } = service();
  waitUntil(write("saved", 10), { wheel: Object.freeze(wheel) });
  assert.deepEqual(await stop(), ["saved@10", "finished@10"]);
});

test("a stop sees the work that another copy of the package has listed", async () => {
  const copy = await import("../../async/work.ts?copy");
  const { wheel, write, stop } = service();
  copy.trackWork(copy.workOn(wheel), "waitUntil promise", write("saved", 10));
  assert.deepEqual(await stop(), ["saved@10", "finished@10"]);
});

test("each answer closes its connection once the grace has begun, and none before", async () => {
  const { clock, wheel, write, stop } = service();
  const answers = [[50, Response.json(1)], [150, Response.json(2)], [
    150,
    Response.redirect("http://localhost/"),
  ]]
    .map(([ms, response]) =>
      withTimeout(() => write("", ms).then(() => response), { ms: HOUR, wheel })
    )
    .map((handler) => handler(new Request("http://localhost/"), { completed: never() }));
  await stop({ delayMs: 100 });
  const seen = (await Promise.all(answers)).map((
    answer,
  ) => [answer.status, answer.headers.get("connection")]);
  assert.deepEqual([seen, clock.now()], [[[200, null], [200, "close"], [302, "close"]], 200]);
});

Deno.test("work that has ended is not kept, and only a debounced call's rejection is unhandled", async () => {
  const output = await outputOf(`
    import { debounce } from "@tickwheel/tickwheel/async";
    import { waitUntil } from "@tickwheel/tickwheel/edge";
    const turn = () => new Promise((resolve) => setTimeout(resolve, 5));
    addEventListener("unhandledrejection", (event) => {
      event.preventDefault();
      console.log("unhandled", event.reason);
    });
    console.error = (error) => console.log("logged", error);
    waitUntil(Promise.reject("waitUntil"));
    await turn();
    for (const fn of [() => Promise.reject("debounce"), async () => { throw "async"; }]) {
      const fail = debounce(fn, 0);
      fail();
      fail.flush();
    }
    await turn();

    const before = heapUsed();
    for (let count = 0; count < 50_000; count++) {
      waitUntil(Promise.resolve(count));
      const save = debounce(() => Promise.resolve(count), 1000);
      save();
      save.flush();
    }
    await turn();
    heapUsed(); // a call is unlisted in a turn after its promise has been collected
    await turn();
    console.log("kept", heapUsed() - before > 1e6);`);
  assert.equal(output, "logged waitUntil\nunhandled debounce\nunhandled async\nkept false");
});

test("an async function's call, or any with onError, is unlisted with no collection", async () => {
  for (const onError of [undefined, noop]) {
    const { clock, wheel, write } = service({ onError });
    debounce(onError ? write : async (...args) => await write(...args), 10, { wheel })("saved", 10);
    for (const listed of [1, 0]) {
      await clock.advanceAsync(15);
      assert.equal(allWork(workOn(wheel)).length, listed);
    }
  }
});

test("a compressed response that is passed on during a stop arrives whole", async () => {
  const headers = { "content-encoding": "gzip" }, asked = Promise.withResolvers();
  const wheel = new Wheel(), controller = new AbortController();
  await using upstream = Deno.serve(LOOPBACK, async () => {
    asked.resolve();
    await delay(100);
    return new Response(gzipSync("the price"), { headers });
  });
  const relay = () => fetch(`http://127.0.0.1:${upstream.addr.port}/`);
  const server = Deno.serve(LOOPBACK, withTimeout(relay, { ms: HOUR, wheel }));
  const { finished } = shutdownOnSignal({ wheel, server, signal: controller.signal });
  const answer = fetch(`http://127.0.0.1:${server.addr.port}/`);
  await asked.promise;
  controller.abort();
  const text = await (await answer).text().catch(String);
  await finished;
  assert.equal(text, "the price");
});

// In real time, since a fake clock is spared the pause that this is about.
test("an answer in the moment before server.shutdown() leaves only after that call", async () => {
  const wheel = new Wheel(), log = [];
  const handler = withTimeout(() => delay(10).then(() => new Response()), { ms: HOUR, wheel });
  const request = new Request("http://localhost/", { headers: { host: "localhost" } });
  const server = { shutdown: () => log.push("shutdown") };
  const { finished } = shutdownOnSignal({ wheel, server, signal: AbortSignal.abort() });
  const { status, headers } = await handler(request, { completed: never() });
  await new Promise((resolve) => setImmediate(resolve)); // when the client could first ask again
  assert.deepEqual([log, status, headers.get("connection")], [["shutdown"], 200, "close"]);
  await finished;
});
