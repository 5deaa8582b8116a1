// The standard ways to read the time other than `Date`, in their groups.

import type { Clock } from "../../clock.ts";
import { builtin } from "../../internal/helpers/builtins.ts";
import type { HostFunction } from "../clock/real.ts";
import { originalOf, type Patches } from "./patches.ts";

const NS_PER_MS = 1_000_000;
const NS_PER_S = 1_000_000_000n;

export function fakePerformance(clock: Clock, patches: Patches): void {
  const realOrigin = performance.timeOrigin;
  const fakeOrigin = clock.wallNow() - clock.now();
  const stamp = (): number => Math.max(clock.now(), 0);
  patches.imitate(performance, "now", () => () => clock.now());
  patches.define(performance, "timeOrigin", {
    get: () => patches.undone ? realOrigin : fakeOrigin,
  });
  patches.imitate(performance, "mark", (real) => (name, options) => {
    const { startTime = stamp(), detail } = (options ?? {}) as {
      startTime?: number;
      detail?: unknown;
    };
    return real.call(performance, name, { startTime, detail });
  });
  patches.imitate(performance, "measure", (real) => (name, from, to) => {
    const given = (typeof from === "object" ? from : { start: from }) as Record<string, unknown>;
    const hasEnd = [to, given?.end, given?.duration].some((value) => value !== undefined);
    if (hasEnd) return real.call(performance, name, from, to);
    return real.call(performance, name, { ...given, start: given?.start ?? 0, end: stamp() });
  });
}

export function fakeHrtime(clock: Clock, patches: Patches): void {
  const process = builtin<{ hrtime: HostFunction }>("process");
  if (!process) return;
  const bigint = (): bigint => nanoseconds(clock.now());
  patches.imitate(originalOf(process.hrtime), "bigint", () => bigint);
  patches.imitate(process, "uptime", () => () => clock.now() / 1000);
  patches.imitate(process, "hrtime", () => (since) => {
    const [seconds, rest] = (since ?? [0, 0]) as number[];
    const elapsed = bigint() - BigInt(seconds) * NS_PER_S - BigInt(rest);
    return [Number(elapsed / NS_PER_S), Number(elapsed % NS_PER_S)];
  });
}

/** The little of `Temporal` that is used here. */
interface TemporalLike {
  Now: { timeZoneId(): string };
  Instant: new (ns: bigint) => { toZonedDateTimeISO(zone: unknown): Record<string, HostFunction> };
}

export function fakeTemporal(clock: Clock, patches: Patches): void {
  const temporal: TemporalLike | undefined = Object(globalThis).Temporal;
  if (!temporal) return;
  const { Now, Instant } = temporal;
  const instant = () => new Instant(nanoseconds(clock.wallNow()));
  const zoned = (zone: unknown = Now.timeZoneId()) => instant().toZonedDateTimeISO(zone);
  patches.imitate(Now, "instant", () => instant);
  patches.imitate(Now, "zonedDateTimeISO", () => zoned);
  for (const kind of ["DateTime", "Date", "Time"]) {
    patches.imitate(Now, `plain${kind}ISO`, () => (zone) => zoned(zone)[`toPlain${kind}`]());
  }
}

/** The whole milliseconds apart, since a date in nanoseconds is past what a number holds. */
function nanoseconds(ms: number): bigint {
  const whole = Math.floor(ms);
  return BigInt(whole) * BigInt(NS_PER_MS) + BigInt(Math.round((ms - whole) * NS_PER_MS));
}
