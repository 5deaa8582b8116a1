import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce } from "@tickwheel/tickwheel/async";
import { outputOf, spawnDeno } from "../support/process.ts";
import { noop, setup, throwing } from "../support/setup.ts";

const storage = new AsyncLocalStorage(), { snapshot } = AsyncLocalStorage;

for (const coarse of [false, true]) {
  const test = (name, body) =>
    Deno.test(`with snapshot${coarse ? " and coarse" : ""}, ${name}`, () => {
      const seen = [], see = () => void seen.push(storage.getStore());
      return body({ ...setup({ snapshot, coarse, onError: see }), seen, see });
    });

  test("each kind of timer runs in the context that started it", ({ clock, wheel, seen, see }) => {
    const date = (ms) => new Date(clock.wallNow() + ms), dates = [date(40), date(50)];
    const idle = storage.run("maker", () => wheel.timer(see));
    storage.run("after", () => wheel.after(1, see));
    storage.run("every", () => wheel.every(10, see, { count: 2 }));
    storage.run("at", () => wheel.at(date(30), see));
    storage.run("schedule", () => wheel.schedule(() => dates.shift(), see));
    storage.run("starter", () => idle.reset(60));
    storage.run("advancer", () => clock.runAll());
    assert.deepEqual(seen, ["after", "every", "every", "at", "schedule", "schedule", "starter"]);
  });

  test("a reset keeps the context only of a pending timer", ({ clock, wheel, seen, see }) => {
    const timer = storage.run("first", () => wheel.after(10, see));
    for (const store of ["second", "third"]) {
      storage.run(store, () => timer.reset());
      clock.runAll();
    }
    assert.deepEqual(seen, ["first", "third"]);
  });

  test("onError and a shutdown's callbacks get it too", async ({ clock, wheel, seen, see }) => {
    storage.run("throws", () => wheel.after(1, throwing("x")));
    storage.run("rejects", () => wheel.after(5, () => Promise.reject("x")));
    storage.run("pending", () => wheel.after(100, see));
    await clock.advanceAsync(10);
    storage.run("closer", () => wheel.shutdown());
    storage.run("late", () => wheel.after(100, see));
    clock.advance(0);
    assert.deepEqual(seen, ["throws", "rejects", "pending", "late"]);
  });

  test("a debounced function runs in that of the last call", ({ clock, wheel, seen, see }) => {
    const debounced = debounce(see, 10, { wheel });
    for (const store of ["first", "last"]) storage.run(store, debounced);
    clock.runAll();
    assert.deepEqual(seen, ["last"]);
  });
}

Deno.test("a snapshot that throws leaves nothing scheduled", () => {
  const { wheel } = setup({ snapshot: throwing("no context") });
  assert.throws(() => wheel.after(1, noop), /no context/);
  assert.equal(wheel.size, 0);
  assert.throws(() => new Wheel({ snapshot: true }), /TypeError: snapshot must be a function/);
});

// The rest need real time, since they are about the host's own handling of contexts.

Deno.test("with snapshot, enterWith in one callback reaches no other", async () => {
  const wheel = new Wheel({ snapshot, tickMs: 20 });
  wheel.after(0, () => storage.enterWith("entered"));
  assert.equal(await new Promise((done) => wheel.after(0, () => done(storage.getStore()))), void 0);
});

Deno.test("without snapshot, enterWith in one batch reaches no later one", async () => {
  const output = await outputOf(`
    import { AsyncLocalStorage } from "node:async_hooks";
    const storage = new AsyncLocalStorage(), wheel = new Wheel();
    wheel.after(1, () => {
      storage.enterWith("entered");
      wheel.after(5, () => console.log(storage.getStore()));
    });`);
  assert.equal(output, "undefined");
});

Deno.test("a span that a callback starts has its request's span as its parent", async () => {
  const script = `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { context, trace } from "@opentelemetry/api";
    import { Wheel } from "@tickwheel/tickwheel";
    const tracer = trace.getTracer("test");
    const request = (wheel) => tracer.startActiveSpan("request", (span) => new Promise((done) =>
      wheel.after(5, () => {
        const { traceId, spanId } = span.spanContext(), parent = trace.getSpan(context.active());
        const child = tracer.startSpan("callback");
        done(child.spanContext().traceId === traceId && parent.spanContext().spanId === spanId);
      })
    ));
    const traced = new Wheel({ snapshot: AsyncLocalStorage.snapshot });
    console.log(String(await Promise.all([traced, traced, new Wheel()].map(request))));`;
  await using collector = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen: noop },
    () => new Response(),
  );
  const env = {
    OTEL_DENO: "true",
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.addr.port}`,
  };
  const { stdout, stderr } = await spawnDeno(["run", "-A", "-"], { script, env }).exited;
  assert.equal(stdout.trim(), "true,true,false", stderr);
});
