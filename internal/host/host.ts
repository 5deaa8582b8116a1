// The host's time functions, and its timers as the core needs them.

declare const Deno: Record<"refTimer" | "unrefTimer", (id: number) => void> | undefined;

/** `setTimeout` overflows past this. */
export const MAX_HOST_DELAY_MS: number = 2 ** 31 - 1;

/** A number on Deno 2.5 and in browsers; an object on Deno 2.9, Node and Bun. */
export type Handle = number | { ref?(): unknown; unref?(): unknown };

/** The time functions of one moment. They go on working when the globals are replaced. */
export interface Host {
  /** `performance.now` as it was found, to compare with. */
  readonly unboundNow: unknown;
  now(): number;
  wallNow(): number;
  setTimeout(callback: () => void, ms?: number): Handle;
  clearTimeout(handle: unknown): void;
}

let last: Host | undefined;

/** The globals as they are now, be they real or fake. */
export function globalHost(): Host {
  // On Deno 2.5 a lookup of `setTimeout` costs more than a call, so one stands for both timers.
  const { now } = performance;
  const wallNow = Date.now;
  if (last?.setTimeout !== setTimeout || last.unboundNow !== now || last.wallNow !== wallNow) {
    last = { unboundNow: now, now: now.bind(performance), wallNow, setTimeout, clearTimeout };
  }
  return last;
}

/** The nearest delay that a host timer takes, and no shorter unless it must be. */
export function hostDelay(ms: number): number {
  return Math.min(Math.max(Math.ceil(ms), 0), MAX_HOST_DELAY_MS);
}

export function startHostTimer({ setTimeout }: Host, callback: () => void, ms: number): Handle {
  return setTimeout(callback, hostDelay(ms));
}

export function stopHostTimer({ clearTimeout }: Host, handle: Handle): void {
  try {
    clearTimeout(handle);
  } catch {
    // A fake `clearTimeout` may throw once it is uninstalled. Its timers went with it.
  }
}

/** Says whether a host timer keeps the process alive, where the runtime has a way to. */
export function setKeepAlive(handle: Handle, keepAlive: boolean): void {
  if (typeof handle === "object") {
    if (keepAlive) handle.ref?.();
    else handle.unref?.();
  } else if (typeof Deno === "object") {
    if (keepAlive) Deno.refTimer(handle);
    else Deno.unrefTimer(handle);
  }
}
