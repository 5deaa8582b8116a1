import assert from "node:assert/strict";
import { setTimeout as nodeSleep } from "node:timers/promises";
import fc from "fast-check";
import FakeTimers from "@sinonjs/fake-timers";
import { Wheel } from "@tickwheel/tickwheel";
import { FakeClock, globalsClock } from "@tickwheel/tickwheel/testing";
import { logOf, rowsOf } from "../support/equivalents.ts";
import { alarmsSettled, HOUR, noop } from "../support/setup.ts";

function installSinon() {
  const toFake = [
    "setTimeout",
    "clearTimeout",
    "setInterval",
    "clearInterval",
    "Date",
    "performance",
  ];
  const sinon = FakeTimers.install({ now: 0, toFake });
  return Object.assign(sinon, { [Symbol.dispose]: () => sinon.uninstall() });
}

const ms = fc.oneof(
  fc.nat(4),
  fc.nat(30),
  fc.constantFrom(-1, 2.5, NaN, undefined, Infinity, 2 ** 31),
);
const op = (name, fields) => fc.record({ op: fc.constant(name), ...fields });
const stepsAround = (body) =>
  fc.array(
    fc.oneof(
      op("timeout", { ms, body }),
      op("interval", { ms: fc.integer({ min: 1, max: 20 }), body }),
      op("fork", { body }),
      op("sleep", { ms }),
      op("hops", { count: fc.nat(5) }),
      op("clear", { target: fc.nat(20) }),
    ),
    { maxLength: 6 },
  );
const programs = stepsAround(stepsAround(stepsAround(fc.constant([]))));

async function trace(program, advances, advance) {
  const log = [], handles = [];
  const ops = {
    timeout: ({ ms, body }, path) => void handles.push(setTimeout(run, ms, body, path)),
    interval({ ms, body }, path) {
      let left = 3;
      const handle = setInterval(() => (--left || clearInterval(handle), run(body, path)), ms);
      handles.push(handle);
    },
    fork: ({ body }, path) => void run(body, path),
    sleep: ({ ms }) => new Promise((resolve) => setTimeout(resolve, ms)),
    async hops({ count }) {
      while (count-- > 0) await null;
    },
    clear: ({ target }) => clearTimeout(handles[target % handles.length]),
  };
  async function run(steps, path) {
    log.push(`${path} at ${Date.now()}, ${performance.now()}`);
    for (const [index, step] of steps.entries()) {
      const waiting = ops[step.op](step, `${path}.${index}`);
      if (waiting) log.push(await waiting ?? `${path}.${index} woke at ${Date.now()}`);
    }
  }
  for (const ms of advances) {
    run(program, "main");
    await advance(ms);
    log.push(`rested at ${Date.now()}`);
  }
  return log;
}

Deno.test("random programs give the same trace as under sinon's tickAsync", async () => {
  const advances = fc.array(fc.nat(60), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(programs, advances, async (program, advances) => {
      let expected;
      {
        using sinon = installSinon();
        expected = await trace(program, advances, (ms) => sinon.tickAsync(ms));
      }
      const clock = new FakeClock({ date: new Date(0) });
      using _ = clock.install();
      assert.deepEqual(await trace(program, advances, (ms) => clock.advanceAsync(ms)), expected);
    }),
    { seed: 2026, numRuns: 150 },
  );
});

Deno.test("a wheel on systemClock works under sinon's async advancing, and after it", async () => {
  const wheel = new Wheel(), times = [];
  const real = wheel.after(60_000, noop);
  await alarmsSettled();
  real.stop(); // its host timer is still running when sinon takes over
  {
    using sinon = installSinon();
    wheel.after(HOUR, (timer) => times.push(performance.now()) < 2 && timer.reset(10));
    await sinon.tickAsync(2 * HOUR);
  }
  assert.deepEqual(times, [HOUR, HOUR + 10]);
  assert.equal(await new Promise((done) => wheel.after(1, (_, reason) => done(reason))), "due");
});

Deno.test("a wheel on systemClock works when sinon fakes all that it can", async () => {
  const sinon = FakeTimers.install(), times = [];
  try {
    new Wheel().every(10, () => times.push(performance.now()), { count: 2 });
    await sinon.tickAsync(100);
  } finally {
    sinon.uninstall();
  }
  assert.deepEqual(times, [10, 20]);
});

Deno.test("a wheel on globalsClock works under sinon's synchronous tick", () => {
  const wheel = new Wheel({ clock: globalsClock }), times = [];
  using sinon = installSinon();
  const forever = wheel.after(Infinity, noop);
  wheel.every(10, () => times.push(Date.now()), { count: 2 });
  wheel.after(2 ** 32, () => times.push(Date.now()));
  sinon.tick(20);
  assert.deepEqual(times, [10, 20]);
  sinon.runAll();
  assert.deepEqual([times, forever.stop(), sinon.countTimers()], [[10, 20, 2 ** 32], true, 0]);
});

for (const [name, feature, expected] of rowsOf("ours")) {
  Deno.test(`the table's row on ${name} holds for FakeClock`, async () => {
    const clock = new FakeClock({ date: new Date(0) });
    using _ = clock.install();
    assert.equal(await logOf(clock, feature), expected);
  });
}

for (const [name, feature, expected] of rowsOf("sinon")) {
  Deno.test(`the table's row on ${name} holds for sinon`, async () => {
    using sinon = installSinon();
    assert.equal(await logOf(sinon, feature), expected);
    sinon.setTickMode({ mode: "manual" });
    await nodeSleep(20); // for the real timer of its other modes
  });
}

Deno.test("install under sinon's fake Intl says what to do, and leaves nothing behind", () => {
  const sinon = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout", "Date", "Intl"] });
  try {
    const before = [setTimeout, Date];
    assert.throws(() => new FakeClock().install(), /^Error: Cannot install.*useRealTimers/);
    assert.deepEqual([setTimeout, Date], before);
  } finally {
    sinon.uninstall();
  }
  new FakeClock().install().uninstall();
});

Deno.test("install works under sinon's other fakes, which go on afterwards", () => {
  using sinon = installSinon();
  const clock = new FakeClock({ date: new Date(HOUR) });
  const log = [];
  setTimeout(() => log.push(`sinon@${Date.now()}`), 5);
  {
    using _ = clock.install();
    setTimeout(() => log.push(`kit@${Date.now() - HOUR}`), 10);
    clock.runAll();
  }
  sinon.tick(5);
  assert.deepEqual(log, ["kit@10", "sinon@5"]);
});
