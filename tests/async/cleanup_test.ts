import assert from "node:assert/strict";
import {
  deadline,
  debounce,
  delay,
  interval,
  Sleep,
  timeoutSignal,
} from "@tickwheel/tickwheel/async";
import { outputOf } from "../support/process.ts";
import { follow, never, noop, setup, spyController } from "../support/setup.ts";

const aborted = (signal) =>
  new Promise((_, reject) => {
    signal.throwIfAborted();
    signal.onabort = () => reject(signal.reason);
  });

/** Each way to wait 10 ms, with how it ends when due, at an abort and at a shutdown. */
const WAITS = {
  delay: [(options) => delay(10, options), "undefined", "reason", "WheelClosedError"],
  deadline: [
    (options) => deadline(never(), 10, options),
    "TimeoutError",
    "reason",
    "WheelClosedError",
  ],
  timeoutSignal: [
    (options) => aborted(timeoutSignal(10, options).signal),
    "TimeoutError",
    "reason",
    "WheelClosedError",
  ],
  Sleep: [
    (options) => new Sleep(10, options).wait(options),
    "undefined",
    "reason",
    "WheelClosedError",
  ],
  interval: [
    (options) => interval(10, options).next().then(({ done }) => done ? "done" : "value"),
    "value",
    "reason",
    "done",
  ],
  debounce: [
    (options) => new Promise((done) => debounce(done, 10, options)("call")),
    "call",
    "",
    "call",
  ],
};

for (const [name, [wait, whenDue, whenAborted, whenClosed]] of Object.entries(WAITS)) {
  for (
    const [event, act, expected] of [
      ["its time", noop, `${whenDue}@10`],
      ["an abort", ({ parent }) => parent.abort("reason"), whenAborted && `${whenAborted}@5`],
      ["a firing shutdown", ({ wheel }) => wheel.shutdown(), `${whenClosed}@5`],
    ]
  ) {
    Deno.test(`${name} ends at ${event}, and leaves no timer or listener`, async () => {
      const { clock, wheel } = setup(), parent = spyController();
      const outcome = follow(clock, wait({ wheel, signal: parent.signal }));
      await clock.advanceAsync(5);
      assert.deepEqual([wheel.size, parent.listeners.size], [1, 1]);
      act({ wheel, parent });
      await clock.advanceAsync(5);
      assert.deepEqual([outcome.text, wheel.size, parent.listeners.size], [
        expected || "pending",
        0,
        0,
      ]);
    });
  }

  Deno.test(`${name} ends at once on a closed wheel`, async () => {
    for (const pending of ["fire", "cancel"]) {
      const { clock, wheel } = setup();
      wheel.shutdown({ pending });
      const outcome = follow(clock, wait({ wheel }));
      await clock.advanceAsync(0);
      assert.equal(outcome.text, `${whenClosed}@0`);
    }
  });

  Deno.test(`${name} is left unsettled by a cancelling shutdown`, async () => {
    const { clock, wheel } = setup(), outcome = follow(clock, wait({ wheel }));
    wheel.shutdown({ pending: "cancel" });
    await clock.advanceAsync(100);
    assert.equal(outcome.text, "pending");
  });

  Deno.test(`${name} reports a full wheel and bad options, and leaves no listener`, async () => {
    const { wheel } = setup({ maxPending: 1 }), { signal, listeners } = spyController();
    const attempt = (options) => Promise.resolve(options).then(wait);
    await assert.rejects(attempt({ wheel: {} }), /TypeError: wheel must be a Wheel/);
    await assert.rejects(
      attempt({ wheel: setup().wheel, signal: {} }),
      /TypeError: signal.addEventListener/,
    );
    wheel.after(1, noop);
    await assert.rejects(attempt({ wheel, signal }), { name: "WheelFullError" });
    assert.equal(listeners.size, 0);
  });
}

Deno.test("any number of waits on one signal share one listener, and all hear it", async () => {
  const { wheel } = setup(), parent = spyController();
  const waits = Array.from({ length: 1000 }, () => delay(10, { wheel, signal: parent.signal }));
  assert.equal(parent.listeners.size, 1);
  parent.abort("reason");
  for (const { reason } of await Promise.allSettled(waits)) assert.equal(reason, "reason");
});

Deno.test("100,000 settled deadlines and disposed signals leave nothing on their parent", async () => {
  const output = await outputOf(`
    import { deadline, timeoutSignal } from "@tickwheel/tickwheel/async";
    import { spyController } from "./tests/support/setup.ts";
    const { signal, listeners } = spyController();
    async function use(count) {
      for (let i = 0; i < count; i++) {
        await deadline(Promise.resolve(i), 60_000, { signal });
        timeoutSignal(60_000, { signal })[Symbol.dispose]();
      }
    }
    await use(1000);
    const before = heapUsed();
    await use(100_000);
    console.log(listeners.size, heapUsed() - before < 1_000_000);`);
  assert.equal(output, "0 true");
});

Deno.test("a stopped Sleep that only its waiter holds still hears of a shutdown", async () => {
  const output = await outputOf(`
    import { Sleep } from "@tickwheel/tickwheel/async";
    const wheel = new Wheel(), wait = new Sleep(undefined, { wheel }).wait();
    const abandoned = new WeakRef(new Sleep());
    abandoned.deref().wait();
    await new Promise((resolve) => setTimeout(resolve, 5));
    heapUsed();
    wheel.shutdown();
    console.log(await wait.catch((error) => error.name), abandoned.deref());`);
  assert.equal(output, "WheelClosedError undefined");
});

Deno.test("a delay that is not persistent lets the process exit", async () => {
  const output = await outputOf(`
    import { delay } from "@tickwheel/tickwheel/async";
    delay(3_600_000, { persistent: false }).then(() => console.log("hour"));
    delay(5).then(() => console.log("soon"));`);
  assert.equal(output, "soon");
});

Deno.test("a debounced function that calls itself ends at shutdown", () => {
  const { wheel, log } = setup();
  const retry = debounce((attempt) => log.push(attempt) && retry(attempt + 1), 10, { wheel });
  retry(1);
  wheel.shutdown();
  assert.deepEqual([log, retry.pending], [[1], false]);
});

Deno.test("a deadline that cannot start still handles its promise's rejection", async () => {
  const { clock, wheel } = setup({ maxDelayMs: 5 });
  await assert.rejects(deadline(Promise.reject("unseen"), 10, { wheel }), RangeError);
  await clock.advanceAsync(0);
});

Deno.test("Sleeps that are disposed of with a waiter are collected, unless its promise is held", async () => {
  const output = await outputOf(`
    import { Sleep } from "@tickwheel/tickwheel/async";
    const wheel = new Wheel(), gone = [];
    function waitAndDispose(ms) {
      using sleep = new Sleep(ms, { wheel });
      gone.push(new WeakRef(sleep));
      return sleep.wait();
    }
    for (let i = 0; i < 1000; i++) waitAndDispose(i % 2 ? 60_000 : undefined);
    const held = waitAndDispose(60_000);
    const left = () => gone.filter((sleep) => sleep.deref()).length;
    // V8 may hold on to an object for as long as it compiles the code that made it.
    for (let tries = 0; tries < 50 && left() > 1; tries++) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      heapUsed();
    }
    console.log(String(left()));
    wheel.shutdown();
    console.log(await held.catch((error) => error.name));`);
  assert.equal(output, "1\nWheelClosedError");
});

Deno.test("at a shutdown, the abandoned wait of a disposed Sleep is no uncaught error", async () => {
  const output = await outputOf(`
    import { Sleep } from "@tickwheel/tickwheel/async";
    const wheel = new Wheel(), sleep = new Sleep(60_000, { wheel });
    sleep.wait();
    sleep[Symbol.dispose]();
    wheel.shutdown();
    setTimeout(() => console.log("alive"));`);
  assert.equal(output, "alive");
});
