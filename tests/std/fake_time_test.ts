import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { assertSpyCallArgs, assertSpyCalls, spy } from "@std/testing/mock";
import { FakeTime } from "@std/testing/time";
import { Wheel } from "@tickwheel/tickwheel";
import { deadline, debounce, delay } from "@tickwheel/tickwheel/async";
import { globalsClock } from "@tickwheel/tickwheel/testing";
import { logOf, rowsOf } from "../support/equivalents.ts";

describe("the table in docs/testing.md", () => {
  for (const [name, feature, expected] of rowsOf("FakeTime")) {
    it(`holds for FakeTime on ${name}`, async () => {
      using time = new FakeTime(0);
      assertEquals(await logOf(time, feature), expected);
    });
  }
});

describe("a wheel on globalsClock under FakeTime", () => {
  it("fires a timer at its deadline and not before", () => {
    using time = new FakeTime();
    const callback = spy();
    const timer = new Wheel({ clock: globalsClock }).after(60_000, callback);
    time.tick(59_999);
    assertSpyCalls(callback, 0);
    time.tick(1);
    assertSpyCalls(callback, 1);
    assertSpyCallArgs(callback, 0, [timer, "due"]);
  });

  it("keeps repeats, dates and host timers in one order", () => {
    using time = new FakeTime(0);
    const wheel = new Wheel({ clock: globalsClock });
    const log = [];
    wheel.every(20, () => log.push(`every@${time.now}`), { count: 2 });
    wheel.at(new Date(30), () => log.push(`at@${time.now}`));
    setTimeout(() => log.push(`host@${time.now}`), 25);
    time.runAll();
    assertEquals(log, ["every@20", "host@25", "at@30", "every@40"]);
  });

  it("lets a timer be stopped after the time is restored", () => {
    const time = new FakeTime();
    const timer = new Wheel({ clock: globalsClock }).after(10, spy());
    time.restore();
    assertEquals(timer.stop(), true);
  });
});

describe("./async under a plain FakeTime", () => {
  it("resolves a delay at its time and not before", async () => {
    using time = new FakeTime(0);
    const done = spy();
    delay(1000).then(done);
    await time.tickAsync(999);
    await time.runMicrotasks();
    assertSpyCalls(done, 0);
    time.tick(1);
    await time.runMicrotasks();
    assertSpyCalls(done, 1);
  });

  it("rejects a deadline", async () => {
    using time = new FakeTime(0);
    const wait = deadline(new Promise(() => {}), 1000);
    assertEquals([time.next(), time.now], [true, 1000]);
    await assertRejects(() => wait, DOMException);
  });

  it("calls a debounced function within a synchronous tick, in one test after another", () => {
    for (const start of [9000, 0, 0]) {
      using time = new FakeTime(start);
      const times = [], debounced = debounce(() => times.push(time.now - start), 1000);
      delay(60_000); // left over
      debounced();
      time.tick(600);
      debounced();
      time.tick(5000);
      assertEquals(times, [1600]);
    }
  });

  it("goes back to real time", async () => {
    const began = performance.now();
    await delay(5);
    assertEquals(performance.now() >= began + 5, true);
  });
});
