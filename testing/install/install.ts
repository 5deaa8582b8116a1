import { builtin } from "../../internal/helpers/builtins.ts";
import { checkChoice, checkObject, refuse } from "../../internal/helpers/check.ts";
import { disposable } from "../../internal/helpers/protocols.ts";
import { hostClock, installClock, realHost } from "../../internal/host/seam.ts";
import { type HostFunction, really } from "../clock/real.ts";
import type { FakeClock, Insides } from "../fake_clock.ts";
import { takeOverHandles } from "./deno_timers.ts";
import { fakeDate } from "./fake_date.ts";
import { fakeFrames } from "./fake_frames.ts";
import { fakeHrtime, fakePerformance, fakeTemporal } from "./fake_readings.ts";
import { fakeGlobalTimers, fakeTimersModule } from "./fake_timers.ts";
import { holdImmediates, holdWork, watchWork } from "./held_work.ts";
import { Patches } from "./patches.ts";

/**
 * A group of time functions that {@linkcode FakeClock.install} can fake.
 *
 * - `"timers"`: `setTimeout`, `setInterval`, their clears, `AbortSignal.timeout` and `systemClock`.
 * - `"Date"`: `Date`, and the present time in `Intl.DateTimeFormat`.
 * - `"performance"`: its `now`, `timeOrigin`, `mark` and `measure`. On Deno, `hrtime` follows it.
 * - `"node:timers"`: that module and its promises, with `promisify(setTimeout)`. From Deno 2.8, the
 *   module's `setTimeout` and `setInterval` are the same functions as the globals. So they stay real
 *   if they were imported by name or saved, and are fake when called as `timers.setTimeout(…)`.
 * - `"hrtime"`: `process.hrtime` and `process.uptime`.
 * - `"Temporal"`: `Temporal.Now`.
 * - `"frames"`: `requestAnimationFrame` and its cancel. A frame comes at each multiple of 16 ms, and
 *   its callbacks share one stamp: `clock.now()` as the first of them runs.
 */
export type Fake =
  | "timers"
  | "Date"
  | "performance"
  | "node:timers"
  | "hrtime"
  | "Temporal"
  | "frames";

/** Options for {@linkcode FakeClock.install}. */
export interface InstallOptions {
  /**
   * The groups to fake, or `"all"` of them. A group that the runtime lacks is skipped.
   * Default: `["timers", "Date", "performance"]`.
   */
  fake?: readonly Fake[] | "all";
}

/** What {@linkcode FakeClock.install} returns. Disposing of it uninstalls. */
export interface Installation extends Disposable {
  /** Puts back what the install replaced, unless a stub has replaced it since. Later calls do nothing. */
  uninstall(): void;
}

const GROUPS: Fake[] = [
  "timers",
  "Date",
  "performance",
  "node:timers",
  "hrtime",
  "Temporal",
  "frames",
];
const DEFAULT_GROUPS: Fake[] = ["timers", "Date", "performance"];

let installed: { clock: FakeClock; patches: Patches } | undefined;

export function install(insides: Insides, options: InstallOptions): Installation {
  const groups = checkGroups(options);
  const patches = new Patches();
  if (installed) throw new Error("Cannot install a FakeClock: one is already installed");
  installed = { clock: insides.clock, patches };
  patches.onUndo(() => installed = undefined);
  patches.onUndo(syncNamedImports);
  try {
    patchHost(insides, groups, patches);
    syncNamedImports();
  } catch (error) {
    patches.undo();
    throw error;
  }
  const uninstall = (): void => patches.undo();
  return disposable({ uninstall }, uninstall);
}

/** Makes installs cheaper until the result is called, since they then share most of their patches. */
export function expectManyInstalls(): () => void {
  const patches = new Patches();
  patches.onUndo(syncNamedImports);
  watchWork(patches);
  return () => patches.undo();
}

/** Ends the install of this clock, if it has one. */
export function uninstallClock(clock: FakeClock): void {
  if (installed?.clock === clock) installed.patches.undo();
}

function checkGroups(options: InstallOptions): Set<Fake> {
  const { fake = DEFAULT_GROUPS } = checkObject("options", options);
  if (fake === "all") return new Set(GROUPS);
  if (!Array.isArray(fake)) refuse("fake", 'an array of groups, or "all"', fake);
  return new Set(fake.map((group) => checkChoice("each group in fake", group, GROUPS)));
}

function patchHost({ clock, loop, holds }: Insides, groups: Set<Fake>, patches: Patches): void {
  showCoreTheRealHost();
  patches.onUndo(realHost);
  const faked = { globals: groups.has("timers"), module: groups.has("node:timers") };
  takeOverHandles(loop, patches, faked);
  if (faked.globals) fakeGlobalTimers(loop, patches);
  if (faked.module) fakeTimersModule(loop, patches);
  if (groups.has("frames")) fakeFrames(loop, patches);
  if (groups.has("Date")) fakeDate(clock, patches);
  if (groups.has("performance")) fakePerformance(clock, patches);
  if (groups.has("hrtime")) fakeHrtime(clock, patches);
  if (groups.has("Temporal")) fakeTemporal(clock, patches);
  holdImmediates(loop, holds, patches);
  holdWork(holds, patches);
  installClock(faked.globals ? clock : hostClock);
  patches.onUndo(() => installClock(undefined));
}

/**
 * The core takes note of the globals, for the real timers that it has. An earlier install's stand-in
 * may be among them, or under a spy, so the core is shown them in a form that passes by stand-ins.
 */
function showCoreTheRealHost(): void {
  const patches = new Patches();
  try {
    const places = [[globalThis, "setTimeout"], [performance, "now"], [Date, "now"]] as const;
    for (const [target, name] of places) {
      const isLocked = !Object.isExtensible(target) ||
        Object.getOwnPropertyDescriptor(target, name)?.configurable === false;
      if (isLocked) continue; // so no install can have left a stand-in there
      const found: HostFunction = Reflect.get(target, name);
      patches.set(target, name, (...args: unknown[]) => really(() => found.apply(target, args)));
    }
    realHost();
  } finally {
    patches.undo();
  }
}

/** On Node and Bun, this brings names imported from `node:` modules up to date. Deno cannot. */
function syncNamedImports(): void {
  if ("Deno" in globalThis) return;
  builtin<{ syncBuiltinESMExports?(): void }>("module")?.syncBuiltinESMExports?.();
}
