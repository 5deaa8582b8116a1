import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { assertSpyCallArgs, assertSpyCalls, spy } from "@std/testing/mock";
import { FakeTime } from "@std/testing/time";
import { Wheel } from "@tickwheel/tickwheel";
import { globalsClock } from "@tickwheel/tickwheel/testing";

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
