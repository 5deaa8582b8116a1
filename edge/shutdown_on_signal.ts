import { checkWheel } from "../async/options.ts";
import { checkDelay, checkObject } from "../internal/helpers/check.ts";
import { disposable } from "../internal/helpers/protocols.ts";
import type { Wheel } from "../mod.ts";
import { deno, type StopSignal } from "./runtime.ts";
import { stop, type StopSettings } from "./stop.ts";

/** Options for {@linkcode shutdownOnSignal}. */
export interface ShutdownOnSignalOptions {
  /** Fires what is left, once the work in flight has ended or the grace has passed. */
  wheel: Wheel;
  /** Is drained first, as the result of `Deno.serve` can be. */
  server?: { shutdown(): Promise<void> };
  /** Is shut down next, with what is left of the grace as its timeout, as a `TaskScheduler` is. */
  tasks?: { shutdown(options: { timeoutMs: number }): Promise<unknown> };
  /** How long work in flight gets. Default: 4000, of the five seconds that Deno Deploy allows. */
  graceMs?: number;
  /** Go on serving for this long before the grace, until a load balancer has noticed. Default: 0. */
  delayMs?: number;
}

/** A stop that waits for a signal. Disposing of it before a signal stops the listening. */
export interface SignalShutdown extends Disposable {
  /** Settles when the shutdown is over. It rejects if a step failed, but only after all have run. */
  finished: Promise<void>;
}

/** What {@linkcode shutdownOnSignal} returns. */
export interface ShutdownHandle extends SignalShutdown {
  /**
   * Aborts when SIGINT or SIGTERM arrives, before `delayMs`. Use it to end event streams, close
   * sockets, fail a readiness check or cancel a repeat.
   */
  signal: AbortSignal;
}

/**
 * On SIGINT or SIGTERM, drains the server and then the tasks, within one `graceMs`, and then has the
 * wheel fire what is left. A second signal does not cut that short. A signal that the platform lacks
 * is skipped. It does not keep the process alive, and does not exit it.
 *
 * @typeParam Handle Leave it out. TypeScript ignores a type parameter when it compares overloads,
 * so a stub of this function needs no `signal`.
 * @throws {TypeError | RangeError} If an option is not valid, or the runtime is not Deno.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
 * import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
 *
 * async function main(handler: Deno.ServeHandler): Promise<void> {
 *   const wheel = new Wheel();
 *   const tasks = new TaskScheduler({ wheel });
 *   await shutdownOnSignal({ wheel, tasks, server: Deno.serve(handler) }).finished;
 *   console.log((await tasks.shutdown()).unfinished);
 *   Deno.exit(); // a client may still hold a connection open
 * }
 * ```
 */
export function shutdownOnSignal<Handle extends ShutdownHandle = ShutdownHandle>(
  options: ShutdownOnSignalOptions,
): Handle;
/** The signature that `ReturnType` sees, and that a stub of this function has to meet. */
export function shutdownOnSignal(options: ShutdownOnSignalOptions): SignalShutdown;
export function shutdownOnSignal(options: ShutdownOnSignalOptions): ShutdownHandle {
  const { wheel, server, tasks, graceMs = 4000, delayMs = 0 } = checkObject("options", options);
  const settings: StopSettings = {
    wheel: checkWheel(wheel),
    server: server === undefined ? server : checkObject("server", server, "shutdown"),
    tasks: tasks === undefined ? tasks : checkObject("tasks", tasks, "shutdown"),
    graceMs: checkDelay("graceMs", graceMs),
    delayMs: checkDelay("delayMs", delayMs),
  };
  const controller = new AbortController();
  const { signal } = controller;
  let settle!: (outcome: Promise<void>) => void;
  const finished = new Promise<void>((resolve) => settle = resolve);
  const stopListening = listen(() => {
    if (signal.aborted) return;
    controller.abort(new DOMException("The process was asked to stop.", "AbortError"));
    settle(stop(settings).finally(stopListening));
  });
  return disposable({ finished, signal }, () => {
    if (!signal.aborted) stopListening();
  });
}

function listen(listener: () => void): () => void {
  if (!deno) throw new TypeError("Cannot listen for signals: shutdownOnSignal needs Deno");
  const signals = (["SIGINT", "SIGTERM"] satisfies StopSignal[]).filter((signal) => {
    try {
      deno!.addSignalListener(signal, listener);
      return true;
    } catch {
      return false; // the platform lacks it
    }
  });
  return () => signals.splice(0).forEach((signal) => deno!.removeSignalListener(signal, listener));
}
