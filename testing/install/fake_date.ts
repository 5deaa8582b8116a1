// The group "Date": that class, and the present time in `Intl.DateTimeFormat`.

import type { Clock } from "../../clock.ts";
import { type HostFunction, isReally } from "../clock/real.ts";
import { dressAs, originalOf, type Patches } from "./patches.ts";

/** The clock of the install that fakes `Date`. A fake `Date` that is kept past its install follows it. */
let dateClock: Clock | undefined;

/** Taken now, before a stub can replace the class. */
const prototypeAtLoad: Intl.DateTimeFormat | undefined = globalThis.Intl?.DateTimeFormat.prototype;

export function fakeDate(clock: Clock, patches: Patches): void {
  const RealDate = originalOf(Date);
  if (typeof RealDate.now !== "function") {
    throw new Error(
      "Cannot install a FakeClock: the stub that has replaced Date has no now(). " +
        "Make that stub after the install",
    );
  }
  dateClock = clock;
  patches.onUndo(() => dateClock = undefined);
  const FakeDate = imitateDate(RealDate);
  patches.set(globalThis, "Date", FakeDate);
  patches.set(RealDate.prototype, "constructor", FakeDate);
  fakeFormats(patches);
}

/** Unset while the real date is in force. */
function fakeTime(): number | undefined {
  return dateClock && !isReally() ? Math.floor(dateClock.wallNow()) : undefined;
}

/** The fake has the real one's prototype, so that `instanceof` holds for dates made by either. */
function imitateDate(RealDate: DateConstructor): object {
  function FakeDate(...args: unknown[]): Date | string {
    const time = fakeTime();
    const present = time === undefined ? [] : [time];
    if (!new.target) return Reflect.construct(RealDate, present).toString();
    return Reflect.construct(RealDate, args.length > 0 ? args : present, new.target);
  }
  // A subclass of `Date` inherits its static methods.
  Object.setPrototypeOf(FakeDate, Object.getPrototypeOf(RealDate));
  const now = imitateNow(RealDate);
  dressAs(RealDate, FakeDate, { now });
  return Object.defineProperty(FakeDate, "now", { value: now, configurable: true, writable: true });
}

/**
 * The fake `Date.now`. Outside an install it gives the real time, in one of two ways:
 *
 * - Called on a fake `Date` that someone kept, it calls the real `Date.now` as that is by then.
 * - Called in any other way, it calls the function that it replaced.
 *
 * A late restore may put this very function on the real `Date`. So a call that comes round to it a
 * second time takes the second way too.
 */
function imitateNow(RealDate: DateConstructor): () => number {
  const replaced = originalOf(RealDate.now);
  let isPassingOn = false;
  function realTime(receiver: unknown): number {
    const isOnFake = typeof receiver === "function" && receiver !== RealDate;
    if (!isOnFake || isPassingOn) return replaced();
    isPassingOn = true;
    try {
      return RealDate.now();
    } finally {
      isPassingOn = false;
    }
  }
  const { now } = {
    now(this: unknown): number {
      return fakeTime() ?? realTime(this);
    },
  };
  return dressAs(replaced, now);
}

function fakeFormats(patches: Patches): void {
  const prototype = formatPrototype();
  const orNow = (date: unknown): unknown => date === undefined ? fakeTime() : date;
  const formatOf = Object.getOwnPropertyDescriptor(prototype, "format")!.get!;
  patches.define(prototype, "format", {
    get(): HostFunction {
      const format = formatOf.call(this);
      return (date) => format(orNow(date));
    },
  });
  patches.imitate(prototype, "formatToParts", (real) =>
    function (this: unknown, date) {
      return real.call(this, orNow(date));
    });
}

/** The host's own. A stub of the class passes its calls on to that, but sinon's has its own time. */
function formatPrototype(): Intl.DateTimeFormat {
  const found = [Intl.DateTimeFormat.prototype, prototypeAtLoad]
    .find((prototype) => Object.getOwnPropertyDescriptor(prototype ?? {}, "format")?.get);
  if (found && !("clock" in Intl)) return found;
  throw new Error(
    "Cannot install a FakeClock: another library's fakes have replaced Intl. " +
      "Restore them first, as with vi.useRealTimers() or sinon's clock.restore()",
  );
}
