import { assertEquals, assertRejects } from "@std/assert";
import { deadline, delay, pooledMap, retry } from "@std/async";
import { afterEach, beforeEach, describe, it } from "@std/testing/bdd";
import { assertSpyCalls, spy } from "@std/testing/mock";
import { Wheel } from "@tickwheel/tickwheel";
import { FakeClock } from "@tickwheel/tickwheel/testing";

describe("@std/async under install()", () => {
  let clock, installed;
  beforeEach(() => {
    clock = new FakeClock();
    installed = clock.install();
  });
  afterEach(() => installed[Symbol.dispose]());

  it("retries on one timeline with a wheel", async () => {
    const times = [];
    let up = false;
    new Wheel().after(5000, () => up = true);
    const connect = spy(() => {
      times.push(clock.now());
      if (!up) throw new Error("refused");
      return "connected";
    });
    assertEquals(await clock.run(() => retry(connect, { jitter: 0 })), "connected");
    assertSpyCalls(connect, 4);
    assertEquals(times, [0, 1000, 3000, 7000]);
  });

  it("races delay and deadline with a wheel's timers", async () => {
    const wheel = new Wheel();
    const onWheel = (ms) => new Promise((resolve) => wheel.after(ms, () => resolve(clock.now())));
    await clock.run(async () => {
      await delay(100);
      assertEquals(await deadline(onWheel(50), 60), 150);
      await assertRejects(() => deadline(onWheel(50), 40), DOMException);
    });
    assertEquals(clock.now(), 190);
  });

  it("runs pooledMap's delays at its limit", async () => {
    const work = (ms) => delay(ms).then(() => clock.now());
    assertEquals(await clock.run(() => Array.fromAsync(pooledMap(2, [10, 20, 30], work))), [
      10,
      20,
      40,
    ]);
  });
});
