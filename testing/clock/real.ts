// The host's timers, for the kit's own use. They are taken now, before any fakes can replace them.

import { builtin } from "../../internal/helpers/builtins.ts";
import { realHost } from "../../internal/host/seam.ts";

/** A function as the host has them, which takes anything. */
export type HostFunction = (...args: unknown[]) => unknown;

type TimersModule = Record<
  `${"set" | "clear"}${"Timeout" | "Interval" | "Immediate"}`,
  HostFunction
>;

const { setTimeout, clearTimeout } = realHost();
const module = builtin<TimersModule>("timers");

/** The functions of `node:timers`, where the runtime has that. jsdom hides some of the globals. */
export const realTimersModule: TimersModule | undefined = module && { ...module };

let depth = 0;
let nodeTimers: boolean | undefined;

/** Makes a call that must reach the host, though one of the kit's stand-ins may be on its way. */
export function really<T>(call: () => T): T {
  depth++;
  try {
    return call();
  } finally {
    depth--;
  }
}

export function isReally(): boolean {
  return depth > 0;
}

export function realClearTimeout(handle: unknown): void {
  really(() => clearTimeout(handle));
}

/** Calls back after real time, and returns the way to cancel that. */
export function realTimeout(callback: () => void, ms: number): () => void {
  const handle = really(() => setTimeout(callback, ms));
  return () => realClearTimeout(handle);
}

/** Calls back after the immediates that are waiting, and returns the way to cancel that. */
export function realImmediate(callback: () => void): () => void {
  if (!realTimersModule) return realTimeout(callback, 0);
  const { setImmediate, clearImmediate } = realTimersModule;
  const handle = setImmediate(callback);
  return () => clearImmediate(handle);
}

/** Whether the global timers are of Node's kind, with objects for handles. */
export function hasNodeTimers(): boolean {
  return nodeTimers ??= really(() => {
    const handle = setTimeout(() => {});
    clearTimeout(handle);
    return typeof handle === "object";
  });
}
