import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { debounce } from "@tickwheel/tickwheel/async";
import { outputOf } from "../support/process.ts";
import { noop, setup, throwing } from "../support/setup.ts";

function saving(ms, options, wheelOptions) {
  const { clock, wheel, log } = setup(wheelOptions);
  const save = debounce((value) => log.push(`${value}@${clock.now()}`), ms, { wheel, ...options });
  return { clock, wheel, log, save };
}

Deno.test("maxWaitMs ends a wait that calls keep putting off, and the next call begins another", () => {
  const { clock, log, save } = saving(100, { maxWaitMs: 250 });
  for (let value = 0; value < 8; value++) {
    save(value);
    clock.advance(80);
  }
  clock.runAll();
  assert.deepEqual(log, ["3@250", "7@570"]);
});

Deno.test("maxWaitMs changes nothing for calls that pause, and may be the shorter of the two", () => {
  for (const [maxWaitMs, time] of [[250, 100], [100, 100], [Infinity, 100], [30, 30], [0, 0]]) {
    const { clock, wheel, log, save } = saving(100, { maxWaitMs });
    save("a");
    clock.advance(time);
    assert.deepEqual([log, wheel.size, save.pending], [[`a@${time}`], 0, false]);
  }
});

Deno.test("clear, flush, an abort and a shutdown each end the longest wait too", () => {
  const ENDINGS = [
    [({ save }) => save.clear(), []],
    [({ save }) => save.flush(), ["a@0"]],
    [({ controller }) => controller.abort(), []],
    [({ wheel }) => wheel.shutdown(), ["a@0"]],
  ];
  for (const [end, expected] of ENDINGS) {
    for (const maxWaitMs of [50, 250]) {
      const controller = new AbortController();
      const { wheel, log, save } = saving(100, { maxWaitMs, signal: controller.signal });
      save("a");
      end({ save, wheel, controller });
      assert.deepEqual([log, wheel.size], [expected, 0]);
    }
  }
});

Deno.test("a bad maxWaitMs is refused, and so is a call for which the wheel has no room", () => {
  for (const maxWaitMs of [NaN, "5", null]) {
    assert.throws(() => debounce(noop, 10, { maxWaitMs }), /maxWaitMs must be a number/);
  }
  assert.throws(() => saving(1, { maxWaitMs: 11 }, { maxDelayMs: 10 }), RangeError);
  const { wheel, save } = saving(100, { maxWaitMs: 250 }, { maxPending: 1 });
  assert.throws(() => save("a"), { name: "WheelFullError" });
  assert.deepEqual([wheel.size, save.pending], [0, false]);
});

const FAILURES = { throws: throwing(new Error()), rejects: () => Promise.reject(new Error()) };

for (const [name, fail] of Object.entries(FAILURES)) {
  Deno.test(`if a debounced function ${name}, onError has the context of the last call`, async () => {
    for (const maxWaitMs of [Infinity, 5]) {
      for (const end of ["due", "shutdown"]) {
        const storage = new AsyncLocalStorage(), seen = [];
        const onError = () => seen.push(storage.getStore());
        const { clock, wheel } = setup({ snapshot: AsyncLocalStorage.snapshot, onError });
        const save = debounce(fail, 10, { wheel, maxWaitMs });
        storage.run("first", save);
        storage.run("last", save);
        if (end === "shutdown") wheel.shutdown();
        await clock.runAllAsync();
        assert.deepEqual(seen, ["last"]);
      }
    }
  });
}

Deno.test("an onError that throws again hears of a debounced function's error once", async () => {
  const output = await outputOf(`
    import { AsyncLocalStorage } from "node:async_hooks";
    import { debounce } from "@tickwheel/tickwheel/async";
    for (const type of ["error", "unhandledrejection"]) {
      addEventListener(type, (event) => (event.preventDefault(), console.log("surfaced")));
    }
    const onError = (error) => { console.log("heard"); throw error; };
    for (const snapshot of [undefined, AsyncLocalStorage.snapshot]) {
      debounce(() => { throw new Error(); }, 1, { wheel: new Wheel({ onError, snapshot }) })();
      await new Promise((resolve) => setTimeout(resolve, 5));
      await new Promise((resolve) => setTimeout(resolve, 5));
    }`);
  assert.deepEqual(output.split("\n").sort(), ["heard", "heard", "surfaced", "surfaced"]);
});
