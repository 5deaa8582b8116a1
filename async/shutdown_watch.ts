import { schedulerOf, type Wheel } from "../wheel.ts";

const collected = new FinalizationRegistry<() => void>((unwatch) => unwatch());

/**
 * Calls `listener` at a firing shutdown, for a waiter that has no pending timer to tell it. The wheel
 * holds the listener weakly, so an abandoned waiter is collected. Returns the way to undo this.
 */
export function watchShutdown(wheel: Wheel, listener: () => void): () => void {
  const unwatch = listenWeakly(schedulerOf(wheel).shutdownListeners, new WeakRef(listener));
  collected.register(listener, unwatch, unwatch);
  return unwatch;
}

// A function of its own, so that these closures cannot capture the listener.
function listenWeakly(listeners: Set<() => void>, listener: WeakRef<() => void>): () => void {
  const forward = (): void => listener.deref()?.();
  listeners.add(forward);
  return function unwatch(): void {
    listeners.delete(forward);
    collected.unregister(unwatch);
  };
}
