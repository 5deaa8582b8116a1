// What `./async` must get right about errors, memory, the process and other copies of itself.

import assert from "node:assert/strict";
import { deadline, debounce, delay, interval, Sleep } from "@tickwheel/tickwheel/async";
import { outputOf, ROOT } from "../support/process.ts";
import { never, setup } from "../support/setup.ts";

const ASYNC = `import { deadline, Sleep, timeoutSignal } from "@tickwheel/tickwheel/async";`;

for (
  const [kind, failing] of Object.entries({
    "a promise": () => Promise.reject("boom"),
    "a thenable": () => ({ then: (_, reject) => reject("boom") }),
    "a function with then": () => Object.assign(() => {}, { then: (_, reject) => reject("boom") }),
  })
) {
  Deno.test(`onError gets the rejection of ${kind}, from a timer or a debounce`, async () => {
    const errors = [], { clock, wheel } = setup({ onError: (error) => errors.push(error) });
    const debounced = debounce(failing, 10, { wheel });
    wheel.after(1, failing);
    debounced();
    await clock.runAllAsync();
    debounced();
    debounced.flush();
    debounced();
    wheel.shutdown();
    await clock.runAllAsync();
    assert.deepEqual(errors, ["boom", "boom", "boom", "boom"]);
  });
}

Deno.test("a debounced function that calls itself after an await ends on a closed wheel", async () => {
  const { clock, wheel } = setup();
  let calls = 0;
  const again = debounce(async () => (await null, ++calls < 1000 && again()), 10, { wheel });
  again();
  wheel.shutdown();
  await clock.runAllAsync();
  assert.ok(calls > 1 && calls <= 20, `${calls} calls`);
});

for (
  const [name, wait, end] of [
    ["a deadline's timeout", (wheel) => deadline(never(), 7, { wheel }), "runAll"],
    ["a deadline's shutdown", (wheel) => deadline(never(), 7, { wheel }), "shutdown"],
    ["a delay's shutdown", (wheel) => delay(7, { wheel }), "shutdown"],
    ["a Sleep's shutdown", (wheel) => new Sleep(7, { wheel }).wait(), "shutdown"],
  ]
) {
  Deno.test(`the stack of ${name} names the function that waited`, async () => {
    const { clock, wheel } = setup();
    const loadInvoice = async () => void await wait(wheel);
    const failure = loadInvoice().catch((error) => error);
    if (end === "runAll") clock.runAll();
    else wheel.shutdown();
    assert.match((await failure).stack, /loadInvoice/);
  });
}

Deno.test("a deadline that has passed leaves under 500 bytes on its promise", async () => {
  const output = await outputOf(`${ASYNC}
    const clock = new FakeClock(), wheel = new Wheel({ clock }), never = new Promise(() => {});
    const before = heapUsed();
    for (let i = 0; i < 10_000; i++) deadline(never, 1, { wheel }).catch(() => {});
    await clock.runAllAsync();
    console.log((heapUsed() - before) / 10_000, typeof never);`);
  assert.ok(parseFloat(output) < 500, output);
});

Deno.test("a stopped Sleep that only its waiter holds hears of a shutdown", async () => {
  const output = await outputOf(`${ASYNC}
    const wheel = new Wheel();
    new Sleep(undefined, { wheel }).wait().catch((error) => console.log(error.name));
    await new Promise((done) => setTimeout(done, 5));
    heapUsed();
    wheel.shutdown();`);
  assert.equal(output, "WheelClosedError");
});

Deno.test("a timeoutSignal keeps the process alive unless it is not persistent", async () => {
  const output = await outputOf(`${ASYNC}
    timeoutSignal(3_600_000, { persistent: false }).reset();
    timeoutSignal(20).signal.onabort = () => console.log("aborted");`);
  assert.equal(output, "aborted");
});

Deno.test("each entry point takes a wheel from another copy of the package", async () => {
  const copy = await Deno.makeTempDir();
  try {
    const args = ["-c", `cp -r *.ts internal ${copy}`];
    await new Deno.Command("sh", { args, cwd: ROOT }).output();
    const { Wheel } = await import(`file://${copy}/mod.ts`);
    const { TaskScheduler } = await import("@tickwheel/tickwheel/tasks");
    const { withTimeout } = await import("@tickwheel/tickwheel/edge");
    const { clock } = setup(), wheel = new Wheel({ clock, maxPending: 2 });
    const respond = withTimeout(never, { ms: 5, wheel });
    await clock.run(async () => {
      await delay(10, { wheel });
      await interval(10, { wheel }).next();
      await new Promise((done) => new TaskScheduler({ wheel }).after(10, done));
      const responses = await Promise.all([1, 2, 3].map(() => respond(new Request("http://a/"))));
      assert.deepEqual(responses.map(({ status }) => status), [504, 504, 503]);
    });
    assert.equal(clock.now(), 35);
  } finally {
    await Deno.remove(copy, { recursive: true });
  }
});

Deno.test("on a closed wheel, the stack of a deadline that is returned names who awaited it", async () => {
  const { wheel } = setup();
  wheel.shutdown();
  // deno-lint-ignore require-await -- the promise is passed on, which takes a microtask
  const load = async () => deadline(new Promise(() => {}), 10, { wheel });
  async function showInvoice() {
    await load();
  }
  await assert.rejects(showInvoice(), { name: "WheelClosedError", stack: /showInvoice/ });
});

for (const missing of [["process"], ["process", "MessageChannel"]]) {
  Deno.test(`with no ${missing.join(" or ")}, the end of the microtasks is still found`, async () => {
    const output = await outputOf(
      `
      for (const name of ${JSON.stringify(missing)}) delete globalThis[name];
      if (globalThis.MessageChannel) globalThis.setTimeout = () => {}; // fakes must not hold it
      const { afterMicrotasks } = await import("${ROOT}internal/helpers/microtasks.ts?copy");
      let hops = 0;
      afterMicrotasks(() => console.log(hops));
      while (++hops < 100) await null;`,
      "--allow-read",
    );
    assert.equal(output, "100");
  });
}
