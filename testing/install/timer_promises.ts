// `node:timers/promises`, on whatever timer functions an object has at the time of the call.

import type { HostFunction } from "../clock/real.ts";

interface Options {
  signal?: AbortSignal;
}

function call(timers: object, name: string, ...args: unknown[]): unknown {
  return (Reflect.get(timers, name) as HostFunction)(...args);
}

function abortError({ reason }: AbortSignal): Error {
  const error = new Error("The operation was aborted", { cause: reason });
  return Object.assign(error, { name: "AbortError", code: "ABORT_ERR" });
}

/** The promised form of `setTimeout`. */
export function sleeperOn(timers: object): HostFunction {
  return (ms, value, options) =>
    new Promise((resolve, reject) => {
      const signal = (options as Options | undefined)?.signal;
      if (signal?.aborted) throw abortError(signal);
      const abort = (): void => {
        call(timers, "clearTimeout", handle);
        reject(abortError(signal!));
      };
      const end = (): void => {
        signal?.removeEventListener("abort", abort);
        resolve(value);
      };
      const handle = call(timers, "setTimeout", end, ms);
      signal?.addEventListener("abort", abort, { once: true });
    });
}

/** The promised form of `setInterval`. Periods that pass while the consumer is busy are made up. */
export function tickerOn(timers: object): HostFunction {
  return async function* (ms, value, options) {
    const signal = (options as Options | undefined)?.signal;
    let owed = 0;
    let wake = (): void => {};
    const notify = (): void => wake();
    const tick = (): void => {
      owed++;
      wake();
    };
    const handle = call(timers, "setInterval", tick, ms);
    signal?.addEventListener("abort", notify);
    try {
      while (!signal?.aborted) {
        if (owed === 0) await new Promise<void>((resolve) => wake = resolve);
        for (; owed > 0; owed--) yield value;
      }
      throw abortError(signal);
    } finally {
      call(timers, "clearInterval", handle);
      signal?.removeEventListener("abort", notify);
    }
  };
}
