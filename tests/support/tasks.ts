import { delay } from "@tickwheel/tickwheel/async";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { setup } from "./setup.ts";

/** A scheduler on a fake clock. `job("a", 20)` logs "a@<time>" and then works for 20 ms. */
export function setupTasks(options = {}, wheelOptions = {}) {
  const { clock, wheel, log } = setup(wheelOptions), logged = [];
  clock.setWallTime(new Date(0));
  const logger = Object.fromEntries(
    ["debug", "info", "warn", "error"].map((level) => [
      level,
      (...args) => logged.push(`${level} ${args.join(" ")}`),
    ]),
  );
  const tasks = new TaskScheduler({ wheel, logger, ...options });
  const job = (name, ms) => ({ signal }) => {
    log.push(`${name}@${clock.now()}`);
    return ms && delay(ms, { wheel, signal });
  };
  return { clock, wheel, tasks, log, logged, job };
}

/** Tasks as "<id> <state> <due time>". */
export const brief = (infos) => infos.map(({ id, state, dueAt }) => `${id} ${state} ${+dueAt}`);

/** Numbers of microtasks, none of which may make a difference. */
export const HOPS = [0, 1, 2, 10, 63, 64, 65, 300];

export async function microtasks(count) {
  for (let hop = 0; hop < count; hop++) await null;
}
