// An error that nothing catches, such as the rejection of a promise that nobody awaits, does not
// reach `explore`. This file only watches for those. What follows is for the host to decide.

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
  reason?: unknown;
  error?: unknown;
}

/** Makes a call, and tells `listener` of each uncaught error until the host has reported them all. */
export async function watchUncaught<T>(listener: Listener, call: () => Promise<T>): Promise<T> {
  const process = "Deno" in globalThis ? undefined : builtin<Process>("process");
  const stop = process ? watchProcess(process, listener) : watchGlobal(listener);
  try {
    return await call();
  } finally {
    await endOfTurn();
    stop();
  }
}

function watchProcess(process: Process, listener: Listener): () => void {
  const names = ["uncaughtExceptionMonitor"];
  // A first listener for this would keep the process from ending. A test runner has one already.
  if (process.listenerCount("unhandledRejection") > 0) names.push("unhandledRejection");
  for (const name of names) process.on(name, listener);
  return () => names.forEach((name) => process.off(name, listener));
}

function watchGlobal(listener: Listener): () => void {
  const names = ["unhandledrejection", "error"];
  function onEvent(event: UncaughtEvent): void {
    if (!event.defaultPrevented) listener(event.type === "error" ? event.error : event.reason);
  }
  for (const name of names) globalThis.addEventListener?.(name, onEvent);
  return () => names.forEach((name) => globalThis.removeEventListener?.(name, onEvent));
}

/**
 * Hosts report a rejection when the turn ends. A message shows that, and no library fakes one. But
 * Deno may deliver messages first, and may need a second turn.
 */
async function endOfTurn(): Promise<void> {
  if (typeof MessageChannel !== "function") return;
  const turns = "Deno" in globalThis ? openTurns() : messageTurns();
  await turns.next();
  await turns.next();
  turns.close();
}
