// On Deno, two kinds of timer function cannot be replaced: a name that was imported from `node:timers`
// or its promises, and before 2.8 the globals of an npm package, which are those of `node:timers`.
// So the kit takes over their handles as those start. The stack tells which function made a handle.

import { framesOf, here, isOfNpm, isOfRuntime, type Origin } from "../clock/origin.ts";
import { hasNodeTimers, isReally, really, realTimersModule } from "../clock/real.ts";
import type { FakeLoop } from "../clock/fake_loop.ts";
import { adopt, findStarter, type Handle, repeats, type Starter } from "./deno_handles.ts";
import { HostTimer, Timeout } from "./host_timer.ts";
import { suspendNodeTestMock } from "./node_test_mock.ts";
import { Patches } from "./patches.ts";

/** Deno's own frames come before the user's. */
const FRAMES = 16;

/** What is found out about this Deno at the first install that needs it. */
interface WayIn extends Starter {
  /** Where in Deno the module's functions make a handle, if the globals are those same functions. */
  sitesOfGlobals: Set<string>;
}

let wayIn: WayIn | undefined;
let hasWarned = false;

export function takeOverHandles(
  loop: FakeLoop,
  patches: Patches,
  faked: { globals: boolean; module: boolean },
): void {
  if (!("Deno" in globalThis) || !realTimersModule) return;
  const fakesPackages = faked.globals && !hasNodeTimers();
  if (!fakesPackages && !faked.module) return;
  suspendNodeTestMock(patches);
  const way = wayIn ??= really(findWayIn);
  if (!way) return warnOnce();

  function isToBeFaked(origin: Origin): boolean {
    const [maker = "", caller = ""] = callersIn(origin);
    if (!isOfModule(maker)) return false;
    if (isOfRuntime(caller) && !isOfModule(caller)) return false; // a socket's timeout, say
    // A global that was saved stays real. Only a call on the module's namespace is surely not one.
    if (way!.sitesOfGlobals.has(siteOf(maker))) return maker.includes("at Module.");
    return faked.module || isOfNpm(caller);
  }

  patches.set(way.prototype, way.key, function (this: Handle): number {
    const origin = isReally() ? undefined : here(FRAMES);
    if (!origin || !isToBeFaked(origin)) return way.start.call(this);
    const kind = repeats(this) ? "setInterval" : "setTimeout";
    const kept = here(loop.stackFrames > 0 ? FRAMES + loop.stackFrames : 0);
    const ms = this._idleTimeout;
    return adopt(
      this,
      way,
      (call) => new Timeout(new HostTimer(loop, kind, kept, call, ms, [])),
    );
  });
}

function findWayIn(): WayIn | undefined {
  const starter = findStarter();
  if (!starter) return undefined;
  const makers: string[] = [];
  const probe = new Patches();
  probe.set(starter.prototype, starter.key, function (this: Handle): number {
    makers.push(callersIn(here(FRAMES))[0] ?? "");
    return starter.start.call(this);
  });
  const { setTimeout, setInterval, clearTimeout } = realTimersModule!;
  for (const set of [setTimeout, setInterval]) clearTimeout(set(() => {}, 1));
  probe.undo();
  if (makers.length !== 2 || !makers.every(isOfModule)) return undefined;
  return { ...starter, sitesOfGlobals: new Set(hasNodeTimers() ? makers.map(siteOf) : []) };
}

/** The frames above the handle's constructor. */
function callersIn(origin: Origin): string[] {
  return framesOf(origin).filter((frame) => !frame.includes("/internal/timers."));
}

function isOfModule(frame: string): boolean {
  return /[( ](node:timers|ext:deno_node\/timers\.ts):/.test(frame);
}

function siteOf(frame: string): string {
  return frame.match(/\d+:\d+(?=\)?$)/)![0];
}

function warnOnce(): void {
  if (hasWarned) return;
  hasWarned = true;
  console.warn(
    "FakeClock cannot take over the handles of node:timers: this version of Deno, or another " +
      "library's mock, has changed them. Functions that were imported from that module or its " +
      `promises by name${
        hasNodeTimers() ? "" : ", and the timers of npm packages,"
      } are not faked.`,
  );
}
