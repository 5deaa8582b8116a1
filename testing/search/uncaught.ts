// Errors that nothing catches, such as the rejection of a promise that nobody awaits.

import { builtin } from "../../internal/helpers/builtins.ts";
import { messageTurns, openTurns } from "../clock/turns.ts";

type Listener = (error: unknown) => void;

interface Process {
  on(name: string, listener: Listener): void;
  off(name: string, listener: Listener): void;
  listenerCount(name: string): number;
}

/** Declared here, since `Event` names two types in a project that has `@types/node`. */
interface UncaughtEvent {
  type: string;
  defaultPrevented: boolean;
  preventDefault(): void;
  reason?: unknown;
  error?: unknown;
}

/** Tells `listener` of each such error, until the result is called. */
export function watchUncaught(listener: Listener, then: "catch" | "leave"): () => void {
  const process = "Deno" in globalThis ? undefined : builtin<Process>("process");
  if (process) {
    const names = [then === "catch" ? "uncaughtException" : "uncaughtExceptionMonitor"];
    // A first listener for this keeps the process from ending. A test runner has one already.
    if (then === "catch" || process.listenerCount("unhandledRejection") > 0) {
      names.push("unhandledRejection");
    }
    for (const name of names) process.on(name, listener);
    return () => names.forEach((name) => process.off(name, listener));
  }
  const names = ["unhandledrejection", "error"];
  function onEvent(event: UncaughtEvent): void {
    if (event.defaultPrevented) return;
    if (then === "catch") event.preventDefault();
    listener(event.type === "error" ? event.error : event.reason);
  }
  for (const name of names) globalThis.addEventListener?.(name, onEvent);
  return () => names.forEach((name) => globalThis.removeEventListener?.(name, onEvent));
}

/**
 * Hosts report a rejection when the turn ends. A message shows that, and no library fakes one. But
 * Deno may deliver messages first, and may need a second turn.
 */
export async function uncaughtAreReported(): Promise<void> {
  if (typeof MessageChannel !== "function") return;
  const turns = "Deno" in globalThis ? openTurns() : messageTurns();
  await turns.next();
  await turns.next();
  turns.close();
}
