// A host timer keeps the async context in which it was started. A promise reaction runs in the one
// in which it was registered, so one that is registered ahead of need has no caller's context.

declare const navigator: { userAgent?: string } | undefined;

/** There, a promise or a timer belongs to one request, and never serves another. */
export const IS_WORKERD: boolean = typeof navigator === "object" &&
  navigator.userAgent === "Cloudflare-Workers";

const tasks: (() => void)[] = [];
let runTasks: () => void;

function awaitTasks(): void {
  new Promise<void>((resolve) => runTasks = resolve).then(() => {
    awaitTasks();
    for (const task of tasks.splice(0)) task();
  });
}
awaitTasks();

/** Runs a task, which must not throw, in a microtask that has no caller's context. */
export function soonInNoContext(task: () => void): void {
  if (IS_WORKERD) Promise.resolve().then(task);
  else if (tasks.push(task) === 1) runTasks();
}
