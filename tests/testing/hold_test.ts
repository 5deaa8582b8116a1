// These do real work under a fake clock, since they are about waiting for it.

import assert from "node:assert/strict";
import fs from "node:fs";
import { readFile } from "node:fs/promises";
import { deadline, delay } from "@tickwheel/tickwheel/async";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { follow, never, realSleep, setup } from "../support/setup.ts";

const THIS_FILE = new URL(import.meta.url);
const immediate = () => new Promise((resolve) => setImmediate(resolve));

for (
  const [name, work] of Object.entries({
    "Deno.readTextFile": () => Deno.readTextFile(THIS_FILE),
    "a write, then a removal": async () => {
      const file = await Deno.makeTempFile();
      await Deno.writeTextFile(file, "text").finally(() => Deno.remove(file));
    },
    "fs.readFile": () => new Promise((resolve) => fs.readFile(THIS_FILE, resolve)),
    "fs.promises.readFile": () => fs.promises.readFile(THIS_FILE),
    "a held readFile that was imported by name": (clock) => clock.hold(readFile(THIS_FILE)),
    "a digest": () => crypto.subtle.digest("SHA-256", new Uint8Array(100_000)),
    "a few immediates": () => immediate().then(immediate).then(immediate),
  })
) {
  Deno.test(`under install(), ${name} takes no fake time, in 200 runs of 200`, async () => {
    const outcomes = new Set();
    for (let run = 0; run < 200; run++) {
      const clock = new FakeClock();
      using _ = clock.install();
      await clock.run(() => deadline(delay(10).then(() => work(clock)), 5000));
      outcomes.add(clock.now());
    }
    assert.deepEqual([...outcomes], [10]);
  });
}

for (const method of ["run", "advanceAsync"]) {
  Deno.test(`under ${method}, all that follows from a read runs before the time moves`, async () => {
    const times = new Set();
    for (let run = 0; run < 100; run++) {
      const clock = new FakeClock();
      using _ = clock.install();
      setTimeout(() => {}, 1);
      const read = Deno.readTextFile(THIS_FILE).then(async () => {
        for (let hop = 0; hop < 50; hop++) await null;
        times.add(clock.now());
      });
      await clock[method](method === "run" ? () => read : 1);
      await read;
    }
    assert.deepEqual([...times], [0]);
  });
}

for (const method of ["advanceAsync", "nextAsync", "runAllAsync"]) {
  Deno.test(`${method} waits for a hold, and for one that follows it`, async () => {
    const { clock, wheel, log, note } = setup();
    wheel.after(10, note("timer"));
    clock.hold(realSleep(5)).then(() => clock.hold(realSleep(5))).then(note("held"));
    await clock[method](10);
    assert.deepEqual(log, ["held@0", "timer@10"]);
  });
}

Deno.test("a hold settles as its promise does, and run does not outwait its body", async () => {
  const clock = new FakeClock(), outcome = follow(clock, clock.hold(Promise.reject("no")));
  clock.hold(never());
  assert.equal(await clock.run(() => clock.hold(realSleep(2).then(() => "yes"))), "yes");
  assert.equal(outcome.text, "no@0");
  assert.throws(() => clock.hold(() => {}), /TypeError: promise/);
});

Deno.test("a hold that does not end fails, with the place where it was made", async () => {
  const { clock, wheel } = setup();
  const waitsForItself = () => clock.hold(delay(10, { wheel }));
  await assert.rejects(
    clock.run(waitsForItself),
    /5 real seconds .* hold at waitsForItself .*hold_test/,
  );
});

Deno.test("with no install, an immediate after a timer is no deadlock", async () => {
  const { clock, wheel } = setup();
  await clock.run(() => delay(10, { wheel }).then(immediate).then(immediate));
  assert.equal(clock.now(), 10);
});

Deno.test("immediates that poll or are cleared, and calls that fail, let the time move", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  clearImmediate(setImmediate(() => assert.fail("it was cleared")));
  assert.throws(() => fs.stat(null, () => {}), TypeError);
  const signal = AbortSignal.timeout(5);
  await clock.run(async () => {
    await assert.rejects(Deno.readFile(new URL("no such file", THIS_FILE)), Deno.errors.NotFound);
    while (!signal.aborted) await immediate();
  });
  assert.equal(clock.now(), 5);
});
