// From Deno 2.9, the functions of `node:timers` ask a private hook whether the mock timers of
// `node:test` want a call. An install needs those calls itself, and must leave the mock as it was.
// The hook can be set but not read, so this file watches it from the time that the kit loads.

import { builtin } from "../../internal/helpers/builtins.ts";
import { framesOf, here } from "../clock/origin.ts";
import { isReally, really, realTimersModule } from "../clock/real.ts";
import type { Patches } from "./patches.ts";

interface Mock {
  _apiEnabled(api: string): boolean;
  _clearTimer(handle: unknown): void;
}

type SetHook = (mock: Mock | null) => void;

const HOOK = Symbol.for("Deno.internal.node.mockTimers");
/** Enough to reach the function that asks the hook. */
const FRAMES = 4;

let enabledMock: Mock | null = null;
/** Wrapped now, since a test may enable the mock before its first install. */
const setHook = watchHook();

function watchHook(): SetHook | undefined {
  const module = builtin<Record<symbol, SetHook>>("timers");
  const set = module?.[HOOK];
  if (!module || typeof set !== "function") return undefined;
  Reflect.set(module, HOOK, (mock: Mock | null): void => {
    enabledMock = mock;
    set(mock);
  });
  return set;
}

/** Keeps new timeouts and intervals from the mock. Those that it has can still be cleared. */
export function suspendNodeTestMock(patches: Patches): void {
  const mock = enabledMock;
  if (!setHook || typeof mock?._apiEnabled !== "function") return;
  const suspended: Mock = {
    _apiEnabled(api: string): boolean {
      if (!mock._apiEnabled(api)) return false;
      if (api !== "setTimeout" && api !== "setInterval") return true;
      const [caller = ""] = framesOf(here(FRAMES));
      return !isReally() && /\bclear(Timeout|Interval)\b/.test(caller);
    },
    _clearTimer(handle: unknown): void {
      if (isOfMock(handle)) mock._clearTimer(handle);
      else really(() => realTimersModule!.clearTimeout(handle));
    },
  };
  // Immediates stay with the mock, so all else must still reach it.
  setHook(
    new Proxy(mock, {
      get: (_, key) => Reflect.get(suspended, key) ?? Reflect.get(mock, key)?.bind(mock),
    }),
  );
  patches.onUndo(() => setHook(enabledMock));
}

function isOfMock(handle: unknown): boolean {
  return typeof Object(handle)._id === "number";
}
