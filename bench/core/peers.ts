import { AsyncLocalStorage } from "node:async_hooks";
import { type Timer, Wheel } from "@tickwheel/tickwheel";
import { TimerWheel } from "timer-wheel";
import fastTimers from "undici/lib/util/timers.js";
import { BinaryHeap, type HeapTimer } from "./binary_heap.ts";

export const TICK_MS = 5;

/** It gets the data, or from a wheel the timer. */
export type Callback = (argument: unknown) => unknown;

/** One way to keep timers. */
export interface Peer<Handle = unknown> {
  start(ms: number, callback: Callback, data: unknown): Handle;
  stop(handle: Handle): void;
  /** Starts the same delay again, if the peer has a way that keeps the handle. */
  reset?(handle: Handle): void;
}

interface FastTimer {
  refresh(): void;
  clear(): void;
}

export function onWheel(wheel: Wheel): Peer<Timer<unknown>> {
  return {
    start: (ms, callback, data) => wheel.after(ms, callback, data),
    stop: (timer) => timer.stop(),
    reset: (timer) => timer.reset(),
  };
}

export const PEERS = {
  coarse: (): Peer => onWheel(new Wheel({ tickMs: TICK_MS, coarse: true })),
  exact: (): Peer => onWheel(new Wheel({ tickMs: TICK_MS })),
  "with snapshot": (): Peer =>
    onWheel(new Wheel({ tickMs: TICK_MS, snapshot: AsyncLocalStorage.snapshot })),

  host(): Peer<ReturnType<typeof setTimeout>> {
    const probe = setTimeout(() => {});
    return {
      start: (ms, callback, data) => setTimeout(callback, ms, data),
      stop: (handle) => clearTimeout(handle),
      reset: typeof probe === "object" ? (handle) => Object(handle).refresh() : undefined,
    };
  },

  // It has neither a timer nor callbacks, so it is polled here at its resolution.
  "timer-wheel"(): Peer<{ remove(): void }> {
    const wheel = new TimerWheel<unknown>();
    let last: Callback;
    setInterval(() => wheel.advance().forEach((data) => last(data)), 1024);
    return {
      start: (ms, callback, data) => (last = callback, wheel.schedule(data, ms)),
      stop: (handle) => handle.remove(),
    };
  },

  undici(): Peer<FastTimer> {
    return {
      start: (ms, callback, data) => fastTimers.setFastTimeout(callback, ms, data),
      stop: (timer) => timer.clear(),
      reset: (timer) => timer.refresh(),
    };
  },

  heap(): Peer<HeapTimer> {
    const heap = new BinaryHeap();
    return {
      start: (ms, callback, data) => heap.add({ time: 0.5, index: -1, ms, callback, data }),
      stop: (timer) => heap.remove(timer),
      reset: (timer) => heap.add(timer),
    };
  },
} satisfies Record<string, () => Peer>;

export type PeerName = keyof typeof PEERS;
