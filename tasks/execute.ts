import { isNamed, timeoutError } from "../async/errors.ts";
import type { Reporter } from "./reporter.ts";
import { abortReasonIn, type Failure } from "./run.ts";
import type { Task } from "./task.ts";
import type { Timeouts } from "./timeouts.ts";

/** What executing a task needs from its scheduler. */
export interface Supervisor {
  readonly reporter: Reporter;
  readonly timeouts: Timeouts;
  /** The task's run has ended, and has been reported. */
  finish(task: Task): void;
}

/**
 * Calls the job of a running task, in its async context and under its timeout, and reports how the
 * run ends. Gives a promise if the run goes on after the call.
 */
export function execute(task: Task, supervisor: Supervisor): Promise<void> | void {
  const { reporter, timeouts } = supervisor;
  const run = task.run!;
  return task.inContext(() => {
    reporter.logStep(task.id, "starts");
    const isLimited = task.timeoutMs < Infinity && !run.aborted;
    const timeout = isLimited ? timeouts.after(task.timeoutMs, () => timeOut(task)) : undefined;
    return run.execute(task.job, (failure) => {
      timeout?.stop();
      reportEnd(task, failure, reporter);
      supervisor.finish(task);
    });
  });
}

/** The failure is reported at once, since a job that ignores its signal may never end. */
function timeOut(task: Task): void {
  if (task.run!.aborted) return;
  const error = timeoutError();
  task.abort(error);
  task.fail(error);
}

function reportEnd(task: Task, failure: Failure, reporter: Reporter): void {
  if (!failure) {
    reporter.logStep(task.id, "ends");
  } else if (task.wheel.closed && isNamed(abortReasonIn(failure.error), "WheelClosedError")) {
    reporter.log("warn", `task ${task.id} was cut short by the wheel's shutdown`);
    task.interrupt();
  } else {
    task.fail(failure.error);
  }
}
