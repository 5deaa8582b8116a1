// The host's time functions: the only file of the core that names them.

declare const Deno: { unrefTimer(id: number): void } | undefined;

/** `setTimeout` overflows past this. */
export const MAX_HOST_DELAY_MS: number = 2 ** 31 - 1;

/** A number on Deno 2.5 and in browsers; an object on Deno 2.9, Node and Bun. */
type Handle = number | { unref?(): unknown };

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
  const { now } = performance, wallNow = Date.now;
  if (last?.setTimeout !== setTimeout || last.unboundNow !== now || last.wallNow !== wallNow) {
    last = { unboundNow: now, now: now.bind(performance), wallNow, setTimeout, clearTimeout };
  }
  return last;
}

/** Starts a host timer, and returns the function that cancels it. */
export function startHostTimer(
  { setTimeout, clearTimeout }: Host,
  callback: () => void,
  ms: number,
  keepAlive: boolean,
): () => void {
  const handle = setTimeout(callback, Math.min(Math.max(Math.ceil(ms), 0), MAX_HOST_DELAY_MS));
  if (!keepAlive) {
    if (typeof handle === "object") handle.unref?.();
    else if (typeof Deno === "object") Deno.unrefTimer(handle);
  }
  return () => {
    try {
      clearTimeout(handle);
    } catch {
      // A fake `clearTimeout` may throw once it is uninstalled. Its timers went with it.
    }
  };
}
