import { type Timer, Wheel } from "@tickwheel/tickwheel";
import { TimerWheel } from "timer-wheel";
import fastTimers from "undici/lib/util/timers.js";
import { BinaryHeap, type HeapTimer } from "./binary_heap.ts";

export type Callback = (argument: unknown) => unknown;

/** One way to keep timers. `reset` returns the handle to use from then on. */
export interface Peer<Handle = unknown> {
  start(ms: number, callback: Callback, data: unknown): Handle;
  stop(handle: Handle): void;
  reset(handle: Handle, ms: number, sameDelay: boolean, callback: Callback): Handle;
}

interface FastTimer {
  refresh(): void;
  clear(): void;
}

export const PEERS = {
  tickwheel(): Peer<Timer<unknown>> {
    const wheel = new Wheel();
    return {
      start: (ms, callback, data) => wheel.after(ms, callback, data),
      stop: (timer) => timer.stop(),
      reset: (timer, ms) => (timer.reset(ms), timer),
    };
  },

  host(): Peer<ReturnType<typeof setTimeout>> {
    return withRefresh({
      start: (ms, callback, data) => setTimeout(callback, ms, data),
      stop: (handle) => clearTimeout(handle),
    });
  },

  "timer-wheel"(): Peer<{ remove(): void }> {
    const wheel = new TimerWheel<unknown>();
    return withRefresh({
      start: (ms, _callback, data) => wheel.schedule(data, ms),
      stop: (handle) => handle.remove(),
    });
  },

  undici(): Peer<FastTimer> {
    return withRefresh({
      start: (ms, callback, data) => fastTimers.setFastTimeout(callback, ms, data),
      stop: (timer) => timer.clear(),
    });
  },

  heap(): Peer<HeapTimer> {
    const heap = new BinaryHeap();
    return {
      start: (ms, callback, data) => heap.add({ time: 0, index: -1, callback, data }, ms),
      stop: (timer) => heap.remove(timer),
      reset: (timer, ms) => heap.add(timer, ms),
    };
  },
} satisfies Record<string, () => Peer>;

export type PeerName = keyof typeof PEERS;

/** Resets with `refresh()` where a handle has it and the delay is the same, and else starts anew. */
function withRefresh<Handle>({ start, stop }: Omit<Peer<Handle>, "reset">): Peer<Handle> {
  return {
    start,
    stop,
    reset(handle, ms, sameDelay, callback): Handle {
      const refreshable = handle as Partial<FastTimer>;
      if (sameDelay && refreshable.refresh) {
        refreshable.refresh();
        return handle;
      }
      stop(handle);
      return start(ms, callback, undefined);
    },
  };
}
