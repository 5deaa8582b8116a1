// The host's timer functions, on a fake clock.

import { builtin } from "../../internal/helpers/builtins.ts";
import { checkFunction } from "../../internal/helpers/check.ts";
import { timesOutAsNode } from "../clock/deno_versions.ts";
import { here } from "../clock/origin.ts";
import { hasNodeTimers, type HostFunction } from "../clock/real.ts";
import { type FakeLoop, newAlarm } from "../clock/fake_loop.ts";
import { clearAdopted } from "./deno_handles.ts";
import { HostTimer, Timeout, timerIds } from "./host_timer.ts";
import type { Imitation, Patches } from "./patches.ts";
import { sleeperOn, tickerOn } from "./timer_promises.ts";

const PROMISIFY = Symbol.for("nodejs.util.promisify.custom");

type Setter = (loop: FakeLoop, kind: "setTimeout" | "setInterval") => Imitation;

/** Node's handles are objects, and a callback gets its handle as `this`. */
const nodeSetter: Setter = (loop, kind) => (real) => (callback, ms, ...args) => {
  if (typeof callback !== "function") return real(callback); // throws
  const origin = here(loop.stackFrames);
  return new Timeout(new HostTimer(loop, kind, origin, callback as HostFunction, ms, args));
};

/** The web's handles are numbers, and it takes a delay modulo 2^32. */
const webSetter: Setter = (loop, kind) => () => (callback, ms, ...args) => {
  const checked = checkFunction("callback", callback as HostFunction);
  const wrapped = (ms as number) | 0;
  const origin = here(loop.stackFrames);
  return new HostTimer(loop, kind, origin, checked, wrapped > 0 ? wrapped : ms, args).takeId();
};

const clearer: Imitation = (real) => (handle) => {
  const timer = timerIds.find(handle);
  if (timer) timer.clear();
  else if (handle instanceof Timeout) handle.close();
  else if (!clearAdopted(handle)) real(handle);
};

function replaceOn(target: object, setter: Setter, loop: FakeLoop, patches: Patches): void {
  const properties = { [PROMISIFY]: sleeperOn(target) };
  patches.imitate(target, "setTimeout", setter(loop, "setTimeout"), properties);
  patches.imitate(target, "setInterval", setter(loop, "setInterval"));
  patches.imitate(target, "clearTimeout", clearer);
  patches.imitate(target, "clearInterval", clearer);
  patches.onUndo(() => timerIds.endInstall());
}

export function fakeGlobalTimers(loop: FakeLoop, patches: Patches): void {
  replaceOn(globalThis, hasNodeTimers() ? nodeSetter : webSetter, loop, patches);

  const message = hasNodeTimers() || timesOutAsNode()
    ? "The operation was aborted due to timeout"
    : "Signal timed out.";
  patches.imitate(AbortSignal, "timeout", (real) => (...args) => {
    const ms = Math.trunc(args[0] as number);
    if (!(ms >= 0 && ms <= Number.MAX_SAFE_INTEGER)) return real.apply(AbortSignal, args); // throws
    const controller = new AbortController();
    const ring = (): boolean => {
      controller.abort(new DOMException(message, "TimeoutError"));
      return true;
    };
    const alarm = newAlarm(ring, "AbortSignal.timeout", here(loop.stackFrames));
    loop.set(alarm, loop.now + ms);
    return controller.signal;
  });
}

/** The objects of `node:timers` and `node:timers/promises`. */
export function fakeTimersModule(loop: FakeLoop, patches: Patches): void {
  const module = builtin<object>("timers");
  const promises = builtin<{ scheduler?: object }>("timers/promises");
  if (!module) return;
  // A global may be a getter that reads the module, and must not turn fake with it.
  for (const name of ["setTimeout", "setInterval"]) {
    const isGetter = Object.getOwnPropertyDescriptor(globalThis, name)?.get !== undefined;
    if (isGetter) patches.set(globalThis, name, Reflect.get(globalThis, name));
  }
  replaceOn(module, nodeSetter, loop, patches);

  const sleep = sleeperOn(module);
  const wait: Imitation = () => (ms, options) => sleep(ms, undefined, options);
  patches.imitate(promises, "setTimeout", () => sleep);
  patches.imitate(promises, "setInterval", () => tickerOn(module));
  patches.imitate(promises?.scheduler, "wait", wait);
}
