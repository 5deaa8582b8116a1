// The life of a task. Only the ledger moves it on.
//
//   pending ──due──▶ queued ──start──▶ running
//    │  ▲◀───cancel─────┘                 │
//    │  └◀────────────finish──────────────┘
//    └──▶ ended
//
// A task that has no run ahead, or has been cancelled, ends as soon as it is pending again.

import type { TaskInfo } from "./types.ts";

export type TaskState = TaskInfo["state"] | "ended";

/** Throws for a move that is not in the diagram, which would be a fault of the scheduler. */
export function checkMove(from: TaskState, to: TaskState): void {
  if (!canMove(from, to)) throw new Error(`A task that is ${from} cannot become ${to}`);
}

function canMove(from: TaskState, to: TaskState): boolean {
  switch (from) {
    case "pending":
      return to === "queued" || to === "ended";
    case "queued":
      return to === "running" || to === "pending";
    case "running":
      return to === "pending";
    case "ended":
      return false;
  }
}
