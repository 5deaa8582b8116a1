// Under other libraries' fakes each timer is a fake timer. These show what many of them cost there.

import assert from "node:assert/strict";
import FakeTimers from "@sinonjs/fake-timers";
import { Wheel } from "@tickwheel/tickwheel";
import { LOCKED, outputOf } from "../support/process.ts";
import { HOUR, throwing } from "../support/setup.ts";

for (const more of [[], ["performance"]]) {
  const name = more.length > 0 ? "with performance fake" : "with performance real";
  const sinon = () => {
    const toFake = ["setTimeout", "clearTimeout", "Date", ...more];
    const clock = FakeTimers.install({ now: 5000, toFake });
    return Object.assign(clock, { [Symbol.dispose]: () => clock.uninstall() });
  };

  Deno.test(`under sinon ${name}, runAll() fires many dates, of any wheels and set at any times`, () => {
    using fake = sinon();
    const wheel = new Wheel(), log = [], expected = [];
    for (let i = 0; i < 50; i++) {
      fake.tick(i % 3 * 7001);
      expected.push(Date.now() + HOUR + i);
      (i % 2 ? wheel : new Wheel()).at(new Date(expected[i]), () => log.push(Date.now()));
    }
    fake.runAll();
    assert.deepEqual([log, fake.countTimers()], [expected, 0]);
  });

  Deno.test(`under sinon ${name}, each date follows a jump, though another has stopped or throws`, () => {
    using fake = sinon();
    const wheel = new Wheel(), log = [], error = new Error("boom");
    const at = (hours, callback) => wheel.at(new Date(5000 + hours * HOUR), callback);
    const stopped = at(1, () => log.push("stopped"));
    at(1, throwing(error));
    at(1, () => log.push("passed"));
    at(3, () => log.push(Date.now() - 5000));
    fake.tick(100_000);
    stopped.stop();
    fake.setSystemTime(5000 + 2 * HOUR);
    assert.throws(() => fake.tick(60_000), error);
    assert.deepEqual(log, ["passed"]);
    fake.runAll();
    assert.deepEqual(log, ["passed", 3 * HOUR]);
  });

  Deno.test(`under sinon ${name}, a date that reset() dropped is neither fired nor relied on`, () => {
    using fake = sinon();
    const wheel = new Wheel(), log = [];
    for (const which of ["dropped", "kept"]) {
      fake.reset();
      wheel.at(new Date(HOUR), () => log.push(which));
      fake.tick(40_000);
    }
    fake.setSystemTime(2 * HOUR);
    fake.tick(60_000);
    assert.deepEqual(log, ["kept"]);
  });
}

Deno.test("under sinon, a pending timer takes under 4 KB", async () => {
  const output = await outputOf(
    `
    import FakeTimers from "@sinonjs/fake-timers";
    FakeTimers.install({ now: 1.7e12, toFake: ["setTimeout", "clearTimeout", "Date"] });
    const wheel = new Wheel(), before = heapUsed();
    for (let i = 0; i < 5000; i++) wheel.after(60_000 + i, () => {});
    console.log((heapUsed() - before) / 5000, wheel.size);`,
    "--allow-env",
    ...LOCKED,
  );
  assert.ok(parseFloat(output) < 4000, output);
});
