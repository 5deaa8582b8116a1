// The host's timers, for the kit's own use. They are taken now, before any fakes can replace them.

import { builtin } from "../../internal/helpers/builtins.ts";
import { realHost } from "../../internal/host/seam.ts";

/** A function as the host has them, which takes anything. */
export type HostFunction = (...args: unknown[]) => unknown;

const { setTimeout, clearTimeout } = realHost();
// A test environment such as jsdom may have taken these off the global object.
const { setImmediate, clearImmediate } = builtin<Partial<Record<string, HostFunction>>>("timers") ??
  {};

let depth = 0, nodeTimers: boolean | undefined;

/** Makes a call that must reach the host, though Deno may be sending its own functions to the kit. */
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

/** Calls back after real time, and returns the way to cancel that. */
export function realTimeout(callback: () => void, ms: number): () => void {
  const handle = really(() => setTimeout(callback, ms));
  return () => really(() => clearTimeout(handle));
}

/** Calls back after the immediates that are waiting, and returns the way to cancel that. */
export function realImmediate(callback: () => void): () => void {
  if (!setImmediate) return realTimeout(callback, 0);
  const handle = really(() => setImmediate(callback));
  return () => really(() => clearImmediate!(handle));
}

/** Whether the global timers are of Node's kind, with objects for handles. */
export function hasNodeTimers(): boolean {
  return nodeTimers ??= really(() => {
    const handle = setTimeout(() => {});
    clearTimeout(handle);
    return typeof handle === "object";
  });
}

/** Whether there is a true `setImmediate`. That of Deno 2.5 sleeps for a millisecond. */
export function hasQuickImmediates(): boolean {
  return setImmediate !== undefined && (!("Deno" in globalThis) || hasNodeTimers());
}
