/** Thrown when a task is scheduled while `maxQueued` due tasks are waiting to run. */
export class QueueFullError extends Error {
  /** Always `"QueueFullError"`. */
  override name = "QueueFullError";
}

/** Thrown when a task is scheduled after the scheduler's shutdown has begun. */
export class SchedulerClosedError extends Error {
  /** Always `"SchedulerClosedError"`. */
  override name = "SchedulerClosedError";
}
