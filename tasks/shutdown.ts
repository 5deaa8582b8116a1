import type { Wheel } from "../mod.ts";
import type { Rank } from "./agenda.ts";
import type { RunAhead } from "./runs_ahead.ts";
import type { Task } from "./task.ts";
import type { TaskShutdownOptions, TaskShutdownResult } from "./types.ts";

/** A shutdown that has begun: what it does with the runs ahead, and which of them it waits for. */
export class Shutdown {
  readonly result: Promise<TaskShutdownResult>;
  #resolve!: (result: TaskShutdownResult) => void;
  /** Tasks that are not yet due and are being waited for. */
  readonly #awaited = new Set<Task>();
  readonly #stopListening: () => void;

  /** `onWaitEnd` is called if the wheel shuts down, since no task can come due after that. */
  constructor(wheel: Wheel, onWaitEnd: () => void) {
    this.result = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#stopListening = wheel.onShutdown(() => {
      this.#awaited.clear();
      onWaitEnd();
    });
  }

  get awaitsTasks(): boolean {
    return this.#awaited.size > 0;
  }

  /** Stops all repeats, and deals with the single runs as `pending` says. */
  begin(tasks: Task[], pending: TaskShutdownOptions["pending"]): void {
    for (const task of tasks) {
      // A task between runs keeps its next repeat, and so is unfinished.
      if (task.state === "pending") task.repeats?.stop();
      else task.endRepeats();
    }
    const withSingleRun = tasks.filter((task) => task.single.dueAt !== undefined);
    if (pending === "run") runNow(withSingleRun);
    else if (pending === "wait") this.#await(withSingleRun);
    else for (const task of withSingleRun) task.single.stop();
  }

  /** Stops waiting for a task whose timer has fired or has been stopped. */
  update(task: Task): void {
    if (!task.single.timer?.pending) this.#awaited.delete(task);
  }

  end(result: TaskShutdownResult): void {
    this.#stopListening();
    this.#awaited.clear();
    this.#resolve(result);
  }

  #await(tasks: Task[]): void {
    for (const task of tasks) {
      const { timer } = task.single;
      if (!timer?.pending) continue;
      timer.ref(); // the caller has asked to wait, for a task that is not persistent too
      this.#awaited.add(task);
    }
  }
}

/** Lets single runs in early. Those of one timeline go by time, and otherwise the order is kept. */
function runNow(tasks: Task[]): void {
  for (const { single } of tasks) single.readClocks();
  const byTimeline = new Map<Rank["timeline"], { run: RunAhead; time: number }[]>();
  for (const { single: run } of tasks) {
    const { timeline, time } = run.rank;
    const runs = byTimeline.get(timeline) ?? [];
    runs.push({ run, time });
    byTimeline.set(timeline, runs);
  }
  for (const runs of byTimeline.values()) {
    runs.sort((a, b) => a.time === b.time ? 0 : a.time - b.time);
    for (const { run } of runs) run.arrive();
  }
}
