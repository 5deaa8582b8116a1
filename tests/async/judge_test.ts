// Random programs must end the same on our functions as on plain `setTimeout` versions of them.

import assert from "node:assert/strict";
import FakeTimers from "@sinonjs/fake-timers";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { deadline, debounce, delay } from "@tickwheel/tickwheel/async";
import { alarmsSettled, block, HOUR } from "../support/setup.ts";

const ours = (wheel) => ({
  delay: (ms) => delay(ms, { wheel }),
  deadline: (promise, ms) => deadline(promise, ms, { wheel }),
  debounce: (fn, ms) => debounce(fn, ms, { wheel }),
});

const plain = {
  delay: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
  deadline(promise, ms) {
    let handle;
    const timeout = new Promise((_, reject) => {
      handle = setTimeout(() => reject({ name: "TimeoutError" }), ms);
    });
    return Promise.race([promise, timeout]).finally(() => clearTimeout(handle));
  },
  debounce(fn, ms) {
    let handle;
    return (value) => {
      clearTimeout(handle);
      handle = setTimeout(fn, ms, value);
    };
  },
};

const op = (name, fields = {}) => fc.record({ op: fc.constant(name), ...fields });
const outcomeOf = (promise) => promise.then(() => "value", (error) => error.name);

async function underSinon(library, toFake, program) {
  const fake = FakeTimers.install({ now: 5000, toFake }), { setTimeout } = globalThis;
  const outcomes = program.map(() => []);
  let elapsed = 0;
  const note = (index, what) => outcomes[index].push(`${what}@${elapsed}`);
  const debounced = [5, 20].map((ms) => library.debounce((index) => note(index, "called"), ms));
  const ops = {
    delay: ({ ms }, index) => void library.delay(ms).then(() => note(index, "done")),
    deadline({ workMs, ms }, index) {
      outcomeOf(library.deadline(library.delay(workMs), ms)).then((what) => note(index, what));
    },
    debounce: ({ which }, index) => debounced[which](index),
    async tick({ ms, by }) {
      for (const end = elapsed + ms; elapsed < end; await alarmsSettled()) {
        const step = Math.min(by, end - elapsed);
        elapsed += step;
        fake.tick(step);
      }
    },
    reset: () => fake.reset(),
    setSystemTime: ({ by }) => fake.setSystemTime(fake.now + by),
    spy: () => globalThis.setTimeout = (...args) => setTimeout(...args),
    restore: () => globalThis.setTimeout = setTimeout,
  };
  try {
    for (const [index, step] of program.entries()) await ops[step.op](step, index);
    await ops.tick({ ms: 50, by: 1 });
  } finally {
    ops.restore();
    fake.uninstall();
  }
  return outcomes;
}

Deno.test("under sinon, random programs end as they do on plain setTimeout", () => {
  const ms = fc.integer({ min: 1, max: 40 });
  const step = fc.oneof(
    { weight: 3, arbitrary: op("delay", { ms }) },
    { weight: 3, arbitrary: op("deadline", { workMs: ms, ms }) },
    { weight: 3, arbitrary: op("debounce", { which: fc.nat(1) }) },
    { weight: 4, arbitrary: op("tick", { ms, by: fc.constantFrom(1, 7, 40) }) },
    op("reset"),
    op("setSystemTime", { by: fc.constantFrom(-HOUR, -3, 3, HOUR) }),
    op("spy"),
    op("restore"),
  );
  const toFake = fc.subarray(["performance", "setInterval", "clearInterval", "hrtime"])
    .map((more) => ["setTimeout", "clearTimeout", "Date", ...more]);
  const wheel = fc.constantFrom(undefined, new Wheel(), new Wheel({ coarse: true, linger: true }));
  const program = fc.array(step, { maxLength: 25, size: "max" });
  return fc.assert(
    fc.asyncProperty(wheel, toFake, program, async (wheel, toFake, program) => {
      assert.deepEqual(
        await underSinon(ours(wheel), toFake, program),
        await underSinon(plain, toFake, program),
      );
    }),
    { seed: 2026, numRuns: 200 },
  );
});

/** All steps start in one turn, and then the loop is blocked. */
async function onHost(library, stallMs, program) {
  const works = [], calls = [], debounced = Promise.withResolvers();
  const save = library.debounce((value) => debounced.resolve(calls.push(value)), 12);
  const ops = {
    delay: ({ ms }) => library.delay(ms),
    deadline({ workMs, ms, hops }) {
      const work = library.delay(workMs).then(async () => {
        while (hops-- > 0) await null;
      });
      works.push(work);
      return library.deadline(work, ms);
    },
    debounce: (_, index) => (save(index), debounced.promise),
  };
  save("first");
  const began = performance.now();
  const outcomes = program.map((step, index) => outcomeOf(ops[step.op](step, index)));
  await alarmsSettled();
  const wasHeldUp = performance.now() - began > 2;
  block(stallMs);
  const result = [await Promise.all(outcomes), calls];
  await Promise.all([...works, debounced.promise]);
  // On a busy machine the steps may not have started at one time, and then no order is due.
  return wasHeldUp ? onHost(library, stallMs, program) : result;
}

Deno.test("on the real host, random programs with a stall end as they do on plain setTimeout", () => {
  const ms = fc.integer({ min: 1, max: 4 }).map((n) => 10 * n);
  const step = fc.oneof(
    op("delay", { ms }),
    op("debounce"),
    {
      weight: 3,
      arbitrary: op("deadline", { workMs: ms.map((ms) => ms - 5), ms, hops: fc.nat(90) }),
    },
  );
  const program = fc.array(step, { minLength: 1, maxLength: 6 });
  return fc.assert(
    fc.asyncProperty(fc.constantFrom(0, 22, 45), program, async (stallMs, program) => {
      assert.deepEqual(
        await onHost(ours(new Wheel()), stallMs, program),
        await onHost(plain, stallMs, program),
      );
    }),
    { seed: 2026, numRuns: 15, endOnFailure: true },
  );
});
