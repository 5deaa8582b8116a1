// On Deno, a name that was imported from `node:timers` cannot be replaced, and on 2.5 neither can the
// `setTimeout` of a CommonJS package. So the fakes go in below those functions. Each way in is looked
// for first, and skipped on a Deno that lacks it. See Deno's ext/node/polyfills/timers.ts.

import { realHost } from "../../internal/host/seam.ts";
import type { FakeTimers } from "./fake_timers.ts";
import type { Timeout } from "./fake_timeout.ts";
import { framesOf, here, isOfNpm, isOfRuntime } from "../clock/origin.ts";
import type { Patches } from "./patches.ts";
import { hasNodeTimers, type HostFunction, isReally, really } from "../clock/real.ts";

export type TimersModule = Record<"setTimeout" | "clearTimeout", HostFunction>;

/** Deno 2.9 has a hook for the mock timers of `node:test`. */
const MOCK_HOOK = Symbol.for("Deno.internal.node.mockTimers");

export function hookModule(module: TimersModule, timers: FakeTimers, patches: Patches): void {
  const hook: HostFunction | undefined = Reflect.get(module, MOCK_HOOK), { clearTimeout } = module;
  if (!hook) return;
  // The globals are the same functions, and real timers must go on having real ones.
  for (const name of ["setTimeout", "setInterval"]) {
    patches.imitate(globalThis, name, (real) => (...args) => really(() => real(...args)));
  }
  realHost();
  hook({
    _apiEnabled: (api: string) => api !== "setImmediate" && !isReally(),
    _setTimeout: (callback: HostFunction, ms: unknown, args: unknown[]) =>
      timers.startAsNode(callback, ms, args, false),
    _setInterval: (callback: HostFunction, ms: unknown, args: unknown[]) =>
      timers.startAsNode(callback, ms, args, true),
    _clearTimer: (handle: unknown) => timers.clear(handle) || really(() => clearTimeout(handle)),
  });
  patches.onUndo(() => hook(null));
}

/** A handle of `node:timers` on Deno 2.5. */
interface Handle {
  _onTimeout: HostFunction;
  _timerArgs: unknown[];
  _idleTimeout: unknown;
  _isRepeat: boolean;
}

/**
 * On Deno 2.5 the timers of npm packages are those of `node:timers`, and each starts through one
 * method of its handle. The caller tells which group it belongs to.
 */
export function hookHandles(
  module: TimersModule,
  timers: FakeTimers,
  patches: Patches,
  fake: { npm: boolean; module: boolean },
): void {
  if (!("Deno" in globalThis) || hasNodeTimers()) return;
  const probe = module.setTimeout(() => {}), prototype = Object.getPrototypeOf(probe);
  module.clearTimeout(probe);
  const key = Object.getOwnPropertySymbols(prototype).find((s) => s.description === "createTimer");
  if (!key) return;
  const start = prototype[key], { clearTimeout } = realHost();

  function isToBeFaked(): boolean {
    const frames = framesOf(here(8)).filter((frame) => !frame.includes("/internal/timers."));
    const caller = frames[1] ?? "";
    if (isOfRuntime(caller) && !caller.includes("node:timers")) return false; // a socket's, say
    return fake.module || (fake.npm && isOfNpm(caller));
  }
  patches.set(prototype, key, function (this: Handle): unknown {
    const isRefresh = Object.getOwnPropertySymbols(this).some((s) => s.description === "timerId");
    const id = start.call(this);
    if (isRefresh || !isToBeFaked()) return id;
    clearTimeout(id);
    const callback = (): unknown => this._onTimeout(...this._timerArgs);
    adopt(this, () => timers.start(callback, this._idleTimeout, this._isRepeat));
    return id;
  });
}

/** Makes a handle stand for a fake timer. `clearTimeout` shows only by setting `_destroyed`. */
function adopt(handle: Handle, start: () => Timeout): void {
  let destroyed = false, timeout = start();
  function refresh(): Handle {
    timeout.close();
    if (!destroyed) timeout = start();
    return handle;
  }
  Object.defineProperties(handle, {
    _destroyed: { get: () => destroyed, set: (value) => (destroyed = value) && timeout.close() },
    refresh: { value: refresh },
  });
}
