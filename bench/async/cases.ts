import FakeTimers from "@sinonjs/fake-timers";
import { Wheel } from "@tickwheel/tickwheel";
import { deadline, debounce, delay, timeoutSignal } from "@tickwheel/tickwheel/async";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { heapUsed, medianOf, noop, nsEach, timeOf } from "../support/measure.ts";

export type Side = "tickwheel" | "peer";

const TIMEOUT_MS = 600_000;
const BATCH = 10_000;

/** The construction that `@std/async` uses: a race with `AbortSignal.any` over a timeout. */
function hostDeadline<T>(promise: Promise<T>, ms: number): Promise<T> {
  const signal = AbortSignal.any([AbortSignal.timeout(ms)]);
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    signal.addEventListener("abort", onAbort);
    promise.then(resolve, reject).then(() => signal.removeEventListener("abort", onAbort));
  });
}

async function deadlines(side: Side, count: number): Promise<void> {
  const limit = side === "tickwheel" ? deadline : hostDeadline;
  for (let i = 0; i < count; i++) await limit(Promise.resolve(i), TIMEOUT_MS);
}

function addOtherTimers(side: Side, count: number): void {
  for (let i = 0; i < count; i++) {
    if (side === "tickwheel") delay(TIMEOUT_MS / 2 + i);
    else setTimeout(noop, TIMEOUT_MS / 2 + i);
  }
}

export function deadlineNs(side: Side, others: number): Promise<number> {
  addOtherTimers(side, others);
  return nsEach(BATCH, () => deadlines(side, BATCH));
}

export async function deadlineMbKept(side: Side): Promise<number> {
  addOtherTimers(side, 10_000);
  const before = heapUsed();
  await deadlines(side, 300_000);
  await new Promise((resolve) => setTimeout(resolve, 10)); // a WeakRef holds on until the turn ends
  return Math.max(0, heapUsed() - before) / 1e6;
}

function repeatedly(action: (i: number) => unknown): Promise<number> {
  return nsEach(BATCH, () => {
    for (let i = 0; i < BATCH; i++) action(i);
  });
}

export function timeoutSignalNs(side: Side): Promise<number> {
  addOtherTimers(side, 10_000);
  const signals: AbortSignal[] = [];
  return repeatedly(
    side === "tickwheel"
      ? () => {
        const timeout = timeoutSignal(TIMEOUT_MS);
        signals[0] = timeout.signal;
        timeout.stop();
      }
      : () => {
        const controller = new AbortController();
        signals[0] = controller.signal;
        clearTimeout(setTimeout(() => controller.abort(), TIMEOUT_MS));
      },
  );
}

export function debounceNs(side: Side): Promise<number> {
  let handle: ReturnType<typeof setTimeout> | undefined;
  return repeatedly(
    side === "tickwheel" ? debounce<[number]>(noop, TIMEOUT_MS) : (i) => {
      clearTimeout(handle);
      handle = setTimeout(() => i, TIMEOUT_MS);
    },
  );
}

interface Fake {
  after(ms: number, callback: () => void): unknown;
  delay(ms: number): Promise<unknown>;
  advance(ms: number): unknown;
  advanceAsync(ms: number): Promise<unknown>;
}

function fake(side: Side): Fake {
  if (side === "peer") {
    const { setTimeout, tick, tickAsync } = FakeTimers.createClock();
    return {
      after: (ms, callback) => setTimeout(callback, ms),
      delay: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
      advance: tick,
      advanceAsync: tickAsync,
    };
  }
  const clock = new FakeClock();
  const wheel = new Wheel({ clock });
  return {
    after: (ms, callback) => wheel.after(ms, callback),
    delay: (ms) => delay(ms, { wheel }),
    advance: (ms) => clock.advance(ms),
    advanceAsync: (ms) => clock.advanceAsync(ms),
  };
}

/** Nanoseconds for each of `count` firings that `run` must bring about. */
function perFiring(count: number, run: (fired: () => void) => unknown): Promise<number> {
  return medianOf(11, async () => {
    let firings = 0;
    const ms = await timeOf(() => run(() => firings++));
    if (firings !== count) throw new Error(`${firings} of ${count} timers fired`);
    return ms * 1e6 / count;
  });
}

export function fakeTimersNs(side: Side, spanMs: number): Promise<number> {
  return perFiring(100_000, (fired) => {
    const clock = fake(side);
    for (let i = 0; i < 100_000; i++) clock.after(1 + i * 7919 % spanMs, fired);
    clock.advance(spanMs);
  });
}

/** The global `setTimeout` on an installed clock. Ours keeps each timer's async context too. */
export function installedTimersNs(side: Side, stacks: boolean): Promise<number> {
  return perFiring(100_000, (fired) => {
    const clock = new FakeClock({ stacks });
    const sinon = side === "peer" && FakeTimers.install({ toFake: ["setTimeout", "Date"] });
    const installed = sinon || clock.install();
    for (let i = 0; i < 100_000; i++) setTimeout(fired, 1 + i * 7919 % 1000);
    (sinon || clock).tick(1000);
    installed.uninstall();
  });
}

export function awaitedDelaysNs(side: Side): Promise<number> {
  const count = 10_000;
  return perFiring(count, (fired) => {
    const clock = fake(side);
    (async (): Promise<void> => {
      for (let i = 0; i < count; i++, fired()) await clock.delay(10);
    })();
    return clock.advanceAsync(10 * count);
  });
}
