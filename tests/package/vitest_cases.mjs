// `installed_test.ts` runs this under Vitest, in its node and jsdom environments.

import { afterEach, expect, test, vi } from "vitest";
import { Wheel } from "@tickwheel/tickwheel";
import { deadline, debounce, delay } from "@tickwheel/tickwheel/async";
import { FakeClock } from "@tickwheel/tickwheel/testing";

afterEach(() => vi.useRealTimers());

test("the kit runs host timers and a wheel on one timeline", async () => {
  const clock = new FakeClock({ date: new Date(0) }), installed = clock.install({ fake: "all" });
  try {
    const slow = new Promise((resolve) => setTimeout(resolve, 60_000));
    expect(clock.pending()[0].stack).toMatch(/^.*kit\.test/);
    await expect(clock.run(() => deadline(slow, 5000))).rejects.toThrow(/timed out/);
    expect([Date.now(), performance.now()]).toEqual([5000, 5000]);
  } finally {
    installed.uninstall();
  }
});

for (const toFake of [undefined, ["setTimeout", "clearTimeout", "Date"]]) {
  test(`Vitest's synchronous advancing fires a debounce, faking ${toFake ?? "all"}`, () => {
    vi.useFakeTimers({ now: 0, ...toFake && { toFake } });
    const times = [];
    debounce(() => times.push(Date.now()), 1000)();
    new Wheel({ coarse: true }).after(2000, () => times.push(Date.now()));
    vi.advanceTimersByTime(5000);
    expect(times).toEqual([1000, 2000]);
  });
}

test("Vitest's async advancing resolves a delay", async () => {
  vi.useFakeTimers({ now: 0 });
  const time = delay(1000).then(() => Date.now());
  await vi.advanceTimersByTimeAsync(5000);
  expect(await time).toBe(1000);
});

test("real time is back afterwards", async () => {
  const began = performance.now();
  await delay(10);
  expect(performance.now() - began).toBeGreaterThanOrEqual(9);
});
