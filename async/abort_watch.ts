// One listener on a signal serves all who watch it, and goes with the last of them. An EventTarget
// searches its listeners on each change, which is quadratic on a signal that every request shares.

/** Something to be told when a signal aborts. */
export interface AbortWatcher {
  aborted(): void;
}

const watchersOf = new WeakMap<AbortSignal, Set<AbortWatcher>>();

function notify(this: AbortSignal): void {
  for (const watcher of watchersOf.get(this) ?? []) watcher.aborted();
}

export function watchAbort(signal: AbortSignal, watcher: AbortWatcher): void {
  let watchers = watchersOf.get(signal);
  if (watchers === undefined) watchersOf.set(signal, watchers = new Set());
  if (watchers.size === 0) signal.addEventListener("abort", notify);
  watchers.add(watcher);
}

export function unwatchAbort(signal: AbortSignal, watcher: AbortWatcher): void {
  const watchers = watchersOf.get(signal);
  if (watchers?.delete(watcher) && watchers.size === 0) signal.removeEventListener("abort", notify);
}
