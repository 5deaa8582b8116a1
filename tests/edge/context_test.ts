import assert from "node:assert/strict";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { LOOPBACK } from "../support/http.ts";
import { http1 } from "../support/raw_clients.ts";
import { crowd, FEW_TIMERS, HOUR, never, setup, throwing } from "../support/setup.ts";

/** The context of one request whose handler never ends. */
function contextOn(wheel, options, info) {
  let context;
  const handler = withTimeout((_, given) => (context = given, never()), { wheel, ...options });
  handler(new Request("http://localhost/"), info);
  return context;
}

Deno.test("remainingMs counts down, follows reset, and is never negative", () => {
  const { clock, wheel } = setup(), context = contextOn(wheel, { ms: 100 }), seen = [];
  const steps = [
    () => {},
    () => clock.advance(30),
    () => context.reset(),
    () => context.reset(500),
    () => assert.throws(() => context.reset(NaN)),
    () => clock.advance(100),
    () => context.reset(),
    () => context.reset(Infinity),
    () => context.reset(-5),
    () => context.reset(20),
    () => clock.stall(50),
    () => clock.advance(0),
    () => context.reset(100),
  ];
  for (const step of steps) seen.push((step(), context.remainingMs));
  assert.deepEqual(seen, [100, 70, 100, 500, 500, 400, 500, Infinity, 0, 20, 0, 0, 0]);
});

Deno.test("on a coarse wheel remainingMs counts down from the delay, and not from its tick", () => {
  const { clock, wheel } = setup({ coarse: true, tickMs: 250, now: 10 });
  const context = contextOn(wheel, { ms: 1000 });
  const seen = [0, 100, 800, 150].map((ms) => (clock.advance(ms), context.remainingMs));
  assert.deepEqual([seen, context.signal.aborted], [[1000, 900, 100, 0], false]);
});

Deno.test("remainingMs is 0 once a shutdown has answered", () => {
  const { wheel } = setup(), context = contextOn(wheel, { ms: 100 });
  wheel.shutdown();
  assert.equal(context.remainingMs, 0);
});

Deno.test("on any wheel the 504 comes no sooner than remainingMs says, which is no more than asked", () => {
  const step = fc.tuple(
    fc.constantFrom("advance", "stall", "reset"),
    fc.integer({ min: 0, max: 400 }),
  );
  const wheels = fc.record({
    tickMs: fc.constantFrom(1, 5, 250),
    coarse: fc.boolean(),
    linger: fc.boolean(),
    now: fc.nat(1000),
  });
  const property = fc.property(wheels, fc.boolean(), fc.array(step), (options, isBusy, steps) => {
    const { clock, wheel } = setup(options);
    if (isBusy) crowd(wheel, FEW_TIMERS);
    let asked = 1000, askedAt = clock.now(), promised = 0, answeredAt;
    const onTimeout = () => (answeredAt = clock.now(), new Response());
    const context = contextOn(wheel, { ms: asked, onTimeout, watchAfterMs: Infinity });
    for (const [action, ms] of [["advance", 0], ...steps]) {
      if (action !== "reset") clock[action](ms);
      else if (context.reset(ms)) [asked, askedAt, promised] = [ms, clock.now(), 0];
      const { remainingMs } = context;
      assert.ok(remainingMs <= asked && remainingMs >= Math.max(askedAt + asked - clock.now(), 0));
      if (answeredAt === undefined) promised = Math.max(promised, clock.now() + remainingMs);
    }
    clock.advance(HOUR);
    assert.ok(answeredAt >= promised, `answered at ${answeredAt}, and not by ${promised}`);
  });
  fc.assert(property, { seed: 21, numRuns: 500 });
});

Deno.test("a spread of the context has signal, info and reset, and reads nothing of info", () => {
  const { clock, wheel } = setup();
  const info = Object.defineProperty({}, "remoteAddr", { get: throwing("it was read") });
  const copy = { ...contextOn(wheel, { ms: 100 }, info) };
  assert.deepEqual(Object.keys(copy), ["signal", "info", "reset"]);
  assert.equal(copy.reset(10), true);
  clock.advance(10);
  assert.equal(copy.signal.aborted, true);
});

Deno.test("remoteAddr is that of info, or undefined", () => {
  const { wheel } = setup(), remoteAddr = { hostname: "127.0.0.1" };
  const addresses = [{ remoteAddr }, undefined, null, "text"]
    .map((info) => contextOn(wheel, { ms: 1 }, info).remoteAddr);
  assert.deepEqual(addresses, [remoteAddr, undefined, undefined, undefined]);
});

Deno.test("a handler may put its own remoteAddr and remainingMs on the context", () => {
  const { wheel } = setup(), own = { remoteAddr: "the proxy's client", remainingMs: 7 };
  const context = contextOn(wheel, { ms: 100 }, {});
  const child = Object.assign(Object.create(context), own);
  assert.deepEqual([{ ...child }, context.remainingMs], [own, 100]);
  const { remoteAddr, remainingMs } = { ...Object.assign(context, own) };
  assert.deepEqual({ remoteAddr, remainingMs }, own);
});

for (const ending of ["TimeoutError", "AbortError"]) {
  Deno.test(`on a real server, remoteAddr can still be read after a ${ending}`, async () => {
    const began = Promise.withResolvers(), wheel = new Wheel();
    const handler = (_, context) => (began.resolve(context), never());
    const server = Deno.serve(LOOPBACK, withTimeout(handler, { ms: HOUR, wheel, watchAfterMs: 0 }));
    const client = await http1(server.addr.port, "/"), context = await began.promise;
    const aborted = new Promise((resolve) => context.signal.onabort = resolve);
    if (ending === "TimeoutError") await (context.reset(0), client.response());
    await client.leave();
    await aborted;
    await server.shutdown();
    assert.deepEqual([context.signal.reason.name, context.remoteAddr.hostname], [
      ending,
      "127.0.0.1",
    ]);
  });
}

Deno.test("on a real server a late body is cancelled, whether or not the 504 had left", async () => {
  for (const isBeforeTheAnswerLeaves of [true, false]) {
    const cancelled = Promise.withResolvers(), late = Promise.withResolvers();
    const respond = () =>
      late.resolve(new Response(new ReadableStream({ cancel: cancelled.resolve })));
    const handler = withTimeout(() => late.promise, { ms: 1 });
    await using server = Deno.serve(LOOPBACK, async (request, info) => {
      const response = await handler(request, info);
      if (isBeforeTheAnswerLeaves) await new Promise((done) => (respond(), setTimeout(done, 5)));
      return response;
    });
    const response = await fetch(`http://127.0.0.1:${server.addr.port}/`);
    assert.deepEqual([response.status, await response.text()], [504, "Gateway Timeout"]);
    if (!isBeforeTheAnswerLeaves) respond();
    await cancelled.promise;
  }
});
