import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { Wheel } from "@tickwheel/tickwheel";
import { delay } from "@tickwheel/tickwheel/async";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { LOOPBACK } from "../support/http.ts";
import {
  follow,
  never,
  noop,
  realSleep,
  setup,
  spyController,
  throwing,
} from "../support/setup.ts";
import { captureErrorLog } from "./error_log.ts";

/** Sends one request to `handler` under a 100 ms deadline. */
function send(handler, options = {}, wheelOptions = {}) {
  const { clock, wheel } = setup(wheelOptions), client = spyController(), seen = {};
  const wrapped = withTimeout((request, context) => {
    Object.assign(seen, context);
    return handler(wheel, request);
  }, { ms: 100, wheel, ...options });
  const request = new Request("http://localhost/", { headers: { budget: "30" } });
  Object.defineProperty(request, "signal", { value: client.signal });
  const again = () => follow(clock, wrapped(request, "info").then(({ status }) => status));
  return { clock, wheel, client, seen, again, outcome: again() };
}

const respondAfter = (ms, body) => (wheel) => delay(ms, { wheel }).then(() => new Response(body));

Deno.test("a timely response passes through, and the signal never aborts", async () => {
  const { clock, wheel, client, seen, outcome } = send(respondAfter(99));
  await clock.advanceAsync(99);
  assert.deepEqual([outcome.text, seen.info, wheel.size, client.listeners.size], [
    "200@99",
    "info",
    0,
    0,
  ]);
  client.abort();
  assert.equal(seen.signal.aborted, false);
});

Deno.test("a handler that ignores its signal gets 504 at the deadline", async () => {
  const { clock, seen, outcome } = send(never, { ms: (request) => +request.headers.get("budget") });
  await clock.runAllAsync();
  assert.deepEqual([outcome.text, seen.signal.reason.name], ["504@30", "TimeoutError"]);
});

Deno.test("a handler's error passes through, whether thrown at once or later", async () => {
  const fail = throwing(new SyntaxError());
  for (const [handler, time] of [[fail, 0], [(wheel) => delay(5, { wheel }).then(fail), 5]]) {
    const { clock, outcome } = send(handler);
    await clock.runAllAsync();
    assert.deepEqual([outcome.text, clock.now()], [`SyntaxError@${time}`, time]);
  }
});

Deno.test("a late response has its body cancelled, and a late rejection is ignored", async () => {
  let cancelled = false;
  const body = new ReadableStream({ cancel: () => cancelled = true });
  const lateFailure = (wheel) => delay(200, { wheel }).then(throwing("late"));
  const lateNonsense = (wheel) => delay(200, { wheel }).then(() => ({ body: "text" }));
  for (const handler of [respondAfter(200, body), lateFailure, lateNonsense]) {
    const { clock, outcome } = send(handler);
    await clock.runAllAsync();
    assert.equal(outcome.text, "504@100");
  }
  assert.equal(cancelled, true);
});

Deno.test("a disconnect aborts the handler's signal and frees the timer", async () => {
  const { clock, wheel, client, seen, outcome, again } = send(never);
  client.abort("gone");
  assert.deepEqual([seen.signal.reason, wheel.size], ["gone", 0]);
  const alreadyGone = again();
  await clock.runAllAsync();
  assert.deepEqual([outcome.text, alreadyGone.text, seen.signal.reason], [
    "499@0",
    "499@0",
    "gone",
  ]);
});

Deno.test("a shutdown gives 503, in flight and afterwards", async () => {
  let calls = 0;
  const { clock, wheel, seen, outcome, again } = send(() => (calls++, never()));
  wheel.shutdown();
  const late = again();
  await clock.runAllAsync();
  assert.deepEqual([outcome.text, late.text, calls], ["503@0", "503@0", 1]);
  assert.equal(seen.signal.reason.name, "WheelClosedError");
});

Deno.test("a full wheel gives 503 without calling the handler", async () => {
  let calls = 0;
  const { clock, again } = send(() => (calls++, never()), {}, { maxPending: 1 }), refused = again();
  await clock.runAllAsync();
  assert.deepEqual([refused.text, calls], ["503@0", 1]);
});

Deno.test("onTimeout makes the response, and its error becomes the rejection", async () => {
  const onTimeout = (_, reason) => new Response(null, { status: reason === "due" ? 408 : 500 });
  for (
    const [options, expected] of [[{ onTimeout }, "408@100"], [
      { onTimeout: throwing("x") },
      "x@100",
    ]]
  ) {
    const { clock, seen, outcome } = send(never, options);
    await clock.runAllAsync();
    assert.deepEqual([outcome.text, seen.signal.aborted], [expected, true]);
  }
});

Deno.test("bad arguments are refused at once, and a bad budget rejects its request", async () => {
  assert.throws(() => withTimeout(noop), /TypeError: options/);
  assert.throws(() => withTimeout(noop, {}), /TypeError: ms/);
  assert.throws(() => withTimeout(null, { ms: 1 }), /TypeError: handler/);
  assert.throws(() => withTimeout(noop, { ms: 1, onTimeout: 504 }), /TypeError: onTimeout/);
  const { clock, outcome } = send(never, { ms: () => NaN });
  await clock.runAllAsync();
  assert.equal(outcome.text, "RangeError@0");
});

Deno.test("onTimeout may be async, and the signal aborts without waiting for it", async () => {
  const onTimeout = () => delay(20, { wheel }).then(() => new Response(null, { status: 408 }));
  const { clock, wheel, seen, outcome } = send(respondAfter(110), { onTimeout });
  await clock.advanceAsync(100);
  assert.deepEqual([seen.signal.aborted, outcome.text], [true, "pending"]);
  await clock.runAllAsync();
  assert.equal(outcome.text, "408@120");
});

Deno.test("with snapshot, onTimeout runs in the context of its request", () => {
  const storage = new AsyncLocalStorage(), stores = [];
  const onTimeout = () => (stores.push(storage.getStore()), new Response());
  const { snapshot } = AsyncLocalStorage;
  const first = storage.run("a", () => send(never, { onTimeout }, { snapshot }));
  storage.run("progress", () => first.seen.reset());
  first.clock.advance(100);
  storage.run("b", first.again);
  first.wheel.shutdown();
  assert.deepEqual(stores, ["a", "b"]);
});

Deno.test("reset starts the deadline again, until the request has its answer", async () => {
  const { clock, wheel, seen: { reset }, outcome } = send(never);
  clock.advance(90);
  assert.equal(reset(), true);
  clock.advance(90);
  assert.equal(reset(30), true);
  assert.throws(() => reset(NaN), /RangeError: ms/);
  await clock.runAllAsync();
  assert.deepEqual([outcome.text, reset(), wheel.size], ["504@210", false, 0]);
});

for (const [watchAfterMs, expected] of [[0, "499@5"], [30, "499@30"], [Infinity, "504@100"]]) {
  Deno.test(`with watchAfterMs ${watchAfterMs}, a disconnect at 5 gives ${expected}`, async () => {
    const { clock, client, outcome } = send(never, { watchAfterMs });
    clock.advance(5);
    client.abort();
    await clock.runAllAsync();
    assert.equal(outcome.text, expected);
  });
}

Deno.test("a request that is answered before its watch never has its signal read", async () => {
  for (const watchAfterMs of [30, Infinity]) {
    const { clock, wheel } = setup(), request = new Request("http://localhost/");
    Object.defineProperty(request, "signal", { get: () => assert.fail("it was read") });
    const handler = withTimeout(() => respondAfter(20)(wheel), { ms: 100, wheel, watchAfterMs });
    assert.equal((await clock.run(() => handler(request))).status, 200);
    assert.deepEqual([clock.next(), clock.now()], [false, 20]);
  }
  assert.throws(() => withTimeout(noop, { ms: 1, watchAfterMs: "0" }), /TypeError: watchAfterMs/);
});

Deno.test("a shutdown's answer closes a served connection, and a deadline's does not", async () => {
  const immutable = () => Response.redirect("http://localhost/elsewhere");
  for (const [onTimeout, status] of [[undefined, 503], [immutable, 302]]) {
    const { clock, wheel } = setup();
    const handler = withTimeout(never, { ms: 100, wheel, onTimeout });
    const call = (info) => handler(new Request("http://localhost/"), info);
    const info = { completed: never() };
    const timedOut = await clock.run(() => call(info));
    const inFlight = call(info);
    wheel.shutdown();
    const responses = [timedOut, await inFlight, await call(info), await call()];
    const headers = responses.map((response) => response.headers.get("connection"));
    assert.deepEqual(headers, [null, "close", "close", null]);
    assert.deepEqual([responses[1].status, responses[2].status], [status, status]);
  }
});

for (const coarse of [false, true]) {
  for (const [workMs, expected] of [[10, 200], [120, 504]]) {
    const name = `after a blocked loop, work of ${workMs} ms gets ${expected}`;
    const kind = coarse ? "a coarse" : "an exact";

    Deno.test(`${name} on ${kind} wheel and a fake clock`, async () => {
      const { clock, outcome } = send(respondAfter(workMs), {}, { coarse });
      await clock.advanceAsync(2);
      clock.stall(150);
      await clock.runAllAsync();
      assert.match(outcome.text, new RegExp(`^${expected}@`));
    });

    // Only the host can show in which order it runs overdue timers and their microtasks.
    Deno.test(`${name} on ${kind} wheel and the real clock`, async () => {
      const wheel = new Wheel({ coarse });
      let work;
      const handler = withTimeout(() => work = respondAfter(workMs)(wheel), { ms: 100, wheel });
      const response = handler(new Request("http://localhost/"));
      await realSleep(2);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);
      assert.equal((await response).status, expected);
      await work;
    });
  }
}

/** The arguments of a request that a real server has answered, and so closed. */
async function answeredRequest() {
  let args;
  await using server = Deno.serve(LOOPBACK, (request, info) => {
    args = [request, info];
    return new Response("ack");
  });
  await (await fetch(`http://127.0.0.1:${server.addr.port}/`)).text();
  return args;
}

Deno.test("an ms function that reads a request which was answered from outside has its error logged", async () => {
  using logged = captureErrorLog();
  const { wheel, log, note } = setup();
  const ms = (request) => Number(request.headers.get("budget"));
  const response = await withTimeout(note("called"), { ms, wheel })(...await answeredRequest());
  assert.deepEqual([response.status, log, wheel.size], [500, [], 0]);
  assert.match(String(logged.errors), /^TypeError: Request closed$/);
});

Deno.test("a handler that reads such a request rejects, but not as an unhandled rejection", async () => {
  using logged = captureErrorLog();
  const { clock, wheel } = setup();
  const read = (request) => new Response(request.headers.get("accept"));
  const handler = withTimeout(read, { ms: 100, wheel, watchAfterMs: Infinity });
  const response = handler(...await answeredRequest());
  await clock.advanceAsync(1);
  await realSleep(1); // an unhandled rejection is reported at the end of a turn
  assert.match(String(logged.errors), /^TypeError: Request closed$/);
  await assert.rejects(response, /Request closed/);
});

Deno.test("for an open request, a failure of ms or the handler is only a rejection", async () => {
  using logged = captureErrorLog();
  const { wheel } = setup();
  const request = new Request("http://localhost/", { method: "POST", body: "unread" });
  const failure = new Error("boom");
  await assert.rejects(withTimeout(never, { ms: throwing(failure), wheel })(request), failure);
  await assert.rejects(withTimeout(throwing(failure), { ms: 100, wheel })(request), failure);
  assert.deepEqual([logged.errors, await request.text()], [[], "unread"]);
});
