import type { Clock } from "../clock.ts";
import { refuse } from "../internal/check.ts";
import { installClock, realHost } from "../internal/seam.ts";
import { fakeTimers } from "./fake_timers.ts";
import type { Timeline } from "./timeline.ts";

let installed = false;

/** Puts the host's time functions and `systemClock` on a fake clock, until disposal. */
export function install(clock: Clock, timeline: Timeline): Disposable {
  if (installed) throw new Error("Cannot install a FakeClock: one is already installed");
  const timers = realHost();
  const restorers = [
    ...replace(globalThis, { ...fakeTimers(timeline, timers.clearTimeout), Date: fakeDate(clock) }),
    ...replace(performance, { now: () => clock.now() }),
    ...replace(AbortSignal, { timeout: (ms: number) => fakeTimeoutSignal(timeline, ms) }),
  ];
  installClock(clock);
  installed = true;
  return {
    [Symbol.dispose](): void {
      if (restorers.length === 0) return;
      for (const restore of restorers.splice(0)) restore();
      installClock(undefined);
      installed = false;
    },
  };
}

/** Replaces properties of `target`, and returns for each a function that puts it back. */
function replace(target: object, fakes: object): (() => void)[] {
  return Object.entries(fakes).map(([name, value]) => {
    const original = Object.getOwnPropertyDescriptor(target, name);
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
    return (): void => {
      if (original) Object.defineProperty(target, name, original);
      else Reflect.deleteProperty(target, name);
    };
  });
}

/** A `Date` with the real one's prototype, so that `instanceof` holds for dates made by either. */
function fakeDate(clock: Clock): object {
  const RealDate = Date, now = (): number => Math.floor(clock.wallNow());
  function FakeDate(...args: unknown[]): Date | string {
    if (!new.target) return new RealDate(now()).toString();
    return Reflect.construct(RealDate, args.length > 0 ? args : [now()], new.target);
  }
  Object.defineProperties(FakeDate, Object.getOwnPropertyDescriptors(RealDate));
  return Object.assign(FakeDate, { now });
}

function fakeTimeoutSignal(timeline: Timeline, ms: number): AbortSignal {
  const whole = Math.trunc(ms);
  if (!(whole >= 0 && whole <= Number.MAX_SAFE_INTEGER)) refuse("ms", "from 0 to 2^53 - 1", ms);
  const controller = new AbortController();
  timeline.createAlarm(() => {
    controller.abort(new DOMException("Signal timed out.", "TimeoutError"));
    return true;
  }, true).set(timeline.now + whole, false);
  return controller.signal;
}
