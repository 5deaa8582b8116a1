import type { Clock } from "../../clock.ts";
import { builtin } from "../../internal/helpers/builtins.ts";
import { checkChoice, checkObject, refuse } from "../../internal/helpers/check.ts";
import { disposable } from "../../internal/helpers/protocols.ts";
import { hostClock, installClock, realHost } from "../../internal/host/seam.ts";
import { hookHandles, hookModule, type TimersModule } from "./deno_timers.ts";
import { fakeDate, fakeHrtime, fakePerformance, fakeTemporal } from "./fake_readings.ts";
import { FakeTimers } from "./fake_timers.ts";
import { holdImmediates, holdWork } from "./held_work.ts";
import type { Holds } from "../clock/holds.ts";
import { Patches } from "./patches.ts";
import { hasNodeTimers } from "../clock/real.ts";
import type { Timeline } from "../clock/timeline.ts";
import { sleeperOn, tickerOn } from "./timer_promises.ts";

/**
 * A group of time functions that {@linkcode FakeClock.install} can fake.
 *
 * - `"timers"`: `setTimeout`, `setInterval`, their clears, `AbortSignal.timeout` and `systemClock`.
 * - `"Date"`: `Date`, and the present time in `Intl.DateTimeFormat`.
 * - `"performance"`: its `now`, `timeOrigin`, `mark` and `measure`.
 * - `"node:timers"`: that module and its promises.
 * - `"hrtime"`: `process.hrtime` and `process.uptime`.
 * - `"Temporal"`: `Temporal.Now`.
 */
export type Fake = "timers" | "Date" | "performance" | "node:timers" | "hrtime" | "Temporal";

/** Options for {@linkcode FakeClock.install}. */
export interface InstallOptions {
  /** A group that the runtime lacks is skipped. Default: `["timers", "Date", "performance"]`. */
  fake?: readonly Fake[] | "all";
}

/** What {@linkcode FakeClock.install} returns. Disposing of it uninstalls. */
export interface Installation extends Disposable {
  /** Puts everything back as it was. Later calls do nothing. */
  uninstall(): void;
}

/** The parts of a fake clock. */
interface Parts {
  clock: Clock;
  timeline: Timeline;
  holds: Holds;
}

const GROUPS: Fake[] = ["timers", "Date", "performance", "node:timers", "hrtime", "Temporal"];

let installed = false;

export function install(parts: Parts, options: InstallOptions): Installation {
  const groups = checkGroups(options), patches = new Patches();
  if (installed) throw new Error("Cannot install a FakeClock: one is already installed");
  installed = true;
  patches.onUndo(() => installed = false);
  patches.onUndo(syncNamedImports);
  try {
    patchHost(parts, groups, patches);
    syncNamedImports();
  } catch (error) {
    patches.undo();
    throw error;
  }
  const uninstall = (): void => patches.undo();
  return disposable({ uninstall }, uninstall);
}

function checkGroups(options: InstallOptions): Set<Fake> {
  const { fake = GROUPS.slice(0, 3) } = checkObject("options", options);
  if (fake === "all") return new Set(GROUPS);
  if (!Array.isArray(fake)) refuse("fake", 'an array of groups, or "all"', fake);
  return new Set(fake.map((group) => checkChoice("each group in fake", group, GROUPS)));
}

function patchHost({ clock, timeline, holds }: Parts, groups: Set<Fake>, patches: Patches): void {
  const timers = new FakeTimers(timeline, patches), module = builtin<TimersModule>("timers");
  const fake = { npm: groups.has("timers"), module: groups.has("node:timers") };
  realHost(); // has the core take note of the real functions
  if (module && (fake.npm || fake.module)) hookHandles(module, timers, patches, fake);
  if (module && fake.module) {
    if ("Deno" in globalThis) hookModule(module, timers, patches);
    else replaceModule(module, timers, patches);
  }
  if (groups.has("timers")) {
    timers.replaceOn(globalThis, hasNodeTimers());
    timers.replaceTimeoutSignal();
  }
  if (groups.has("Date")) fakeDate(clock, patches);
  if (groups.has("performance")) fakePerformance(clock, patches);
  if (groups.has("hrtime")) fakeHrtime(clock, patches);
  if (groups.has("Temporal")) fakeTemporal(clock, patches);
  holdImmediates(timeline, holds, patches);
  holdWork(holds, patches);
  installClock(groups.has("timers") ? clock : hostClock);
  patches.onUndo(() => installClock(undefined));
}

function replaceModule(module: object, timers: FakeTimers, patches: Patches): void {
  const promises = builtin<{ scheduler: object }>("timers/promises"), sleep = sleeperOn(module);
  timers.replaceOn(module, true);
  patches.imitate(promises, "setTimeout", () => sleep);
  patches.imitate(promises, "setInterval", () => tickerOn(module));
  patches.imitate(
    promises?.scheduler,
    "wait",
    () => (ms, options) => sleep(ms, undefined, options),
  );
}

/** On Node, this brings names that were imported from its modules up to date. Deno has no such thing. */
function syncNamedImports(): void {
  if ("Deno" in globalThis) return;
  builtin<{ syncBuiltinESMExports?(): void }>("module")?.syncBuiltinESMExports?.();
}
