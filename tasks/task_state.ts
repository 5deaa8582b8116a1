// The life of a task. Only the ledger moves it on.
//
//   pending ──due──▶ queued ──start──▶ running
//    │  ▲◀──withdraw────┘                 │
//    │  └◀────────────finish──────────────┘
//    └──end──▶ ended
//
// A task that has no run ahead, or has been cancelled, ends as soon as it is pending again.

import type { TaskInfo } from "./types.ts";

export type TaskState = TaskInfo["state"] | "ended";
export type TaskEvent = "due" | "start" | "withdraw" | "finish" | "end";

const TRANSITIONS: Record<TaskState, Partial<Record<TaskEvent, TaskState>>> = {
  pending: { due: "queued", end: "ended" },
  queued: { start: "running", withdraw: "pending" },
  running: { finish: "pending" },
  ended: {},
};

export function stateAfter(state: TaskState, event: TaskEvent): TaskState {
  const next = TRANSITIONS[state][event];
  if (next === undefined) throw new Error(`A task that is ${state} cannot ${event}`);
  return next;
}
