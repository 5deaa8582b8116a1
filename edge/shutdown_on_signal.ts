import { checkWheel, signalIn } from "../async/options.ts";
import { checkDelay, checkMethods, checkObject } from "../internal/helpers/check.ts";
import { disposable } from "../internal/helpers/protocols.ts";
import type { Wheel } from "../mod.ts";
import { denoRuntime, type StopSignal } from "./deno.ts";
import { Stop, type StopSettings } from "./stop.ts";

/** Options for {@linkcode shutdownOnSignal}. */
export interface ShutdownOnSignalOptions {
  /**
   * The wheel to shut down, once the work in flight has ended or the grace has passed. With neither
   * `server` nor `tasks`, a pending timer on this wheel makes the stop wait for the whole grace,
   * even if the timer is `unref()`ed.
   */
  wheel: Wheel;
  /** The server to drain first, such as the result of `Deno.serve`. */
  server?: { shutdown(): Promise<void> };
  /** A `TaskScheduler` to shut down after the server. Its timeout is what is left of the grace. */
  tasks?: { shutdown(options: { timeoutMs: number }): Promise<unknown> };
  /**
   * How long work in flight gets. The last answers may take half a second more. The default is 4000,
   * since Deno Deploy allows five seconds.
   */
  graceMs?: number;
  /** How long to go on serving before the grace, so that a load balancer can notice. Default: 0. */
  delayMs?: number;
  /**
   * Begins the stop when it aborts, as SIGINT does, and at once if it has aborted already. Use it in
   * a test, for SIGHUP, or after an uncaught error. SIGINT and SIGTERM still begin the stop too.
   */
  signal?: AbortSignal | undefined;
}

/** A stop that waits for a signal. Disposing of it before a signal stops the listening. */
export interface SignalShutdown extends Disposable {
  /** Settles when the stop is over. It rejects if a step failed, but only after all have run. */
  finished: Promise<void>;
}

/** What {@linkcode shutdownOnSignal} returns. */
export interface ShutdownHandle extends SignalShutdown {
  /**
   * Aborts as the stop begins, before `delayMs`. Use it to end event streams and long polls, close
   * sockets, fail a readiness check or cancel a repeat.
   */
  signal: AbortSignal;
}

// `Handle` is there for stubs. TypeScript ignores a type parameter when it compares overloads, so a
// stub of this function needs no `signal`.

/**
 * Stops a service in good order on SIGINT or SIGTERM. Within one `graceMs` it drains the server,
 * shuts the tasks down, flushes the wheel's debounced calls, and waits for those calls and for what
 * was given to {@linkcode waitUntil}. Then it shuts the wheel down, which answers the remaining
 * requests with 503 and fires the other timers.
 *
 * The stop ends as soon as no work is left, and at the latest half a second after the grace. If it
 * gives up on work, it logs one warning that counts each kind. A second signal does not cut the stop
 * short. This function neither keeps the process alive nor exits it.
 *
 * @typeParam Handle Leave it out.
 * @throws {TypeError | RangeError} If an option is not valid.
 * @throws {TypeError} If the runtime is not Deno, and no `signal` is given.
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
 *
 * @example A stop in a test
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { debounce } from "@tickwheel/tickwheel/async";
 * import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
 * import { FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const clock = new FakeClock();
 * const wheel = new Wheel({ clock });
 * const saved: string[] = [];
 * debounce((text: string) => saved.push(text), 60_000, { wheel })("draft");
 * await clock.run(() => shutdownOnSignal({ wheel, signal: AbortSignal.abort() }).finished);
 * assert.deepEqual(saved, ["draft"]);
 * ```
 */
export function shutdownOnSignal<Handle extends ShutdownHandle = ShutdownHandle>(
  options: ShutdownOnSignalOptions,
): Handle;
// `ReturnType` sees the last signature, so a stub of this function needs no `signal`.
/** The same, for a caller that needs only `finished`. */
export function shutdownOnSignal(options: ShutdownOnSignalOptions): SignalShutdown;
export function shutdownOnSignal(options: ShutdownOnSignalOptions): ShutdownHandle {
  const { wheel, server, tasks, graceMs = 4000, delayMs = 0 } = checkObject("options", options);
  const settings: StopSettings = {
    wheel: checkWheel(wheel),
    server: server === undefined ? server : checkMethods("server", server, "shutdown"),
    tasks: tasks === undefined ? tasks : checkMethods("tasks", tasks, "shutdown"),
    graceMs: checkDelay("graceMs", graceMs),
    delayMs: checkDelay("delayMs", delayMs),
  };
  const trigger = signalIn(options);
  const controller = new AbortController();
  const { signal } = controller;
  let settle!: (outcome: Promise<void>) => void;
  const finished = new Promise<void>((resolve) => settle = resolve);

  function begin(): void {
    if (signal.aborted) return;
    controller.abort(new DOMException("The process was asked to stop.", "AbortError"));
    settle(new Stop(settings).run().finally(stopListening));
  }

  const stopListening = listen(begin, trigger);
  if (trigger?.aborted) begin();
  return disposable({ finished, signal }, () => {
    if (!signal.aborted) stopListening();
  });
}

/** Returns the way to stop listening. */
function listen(listener: () => void, trigger: AbortSignal | undefined): () => void {
  const deno = denoRuntime();
  if (!deno && !trigger) {
    throw new TypeError("Cannot listen for signals: shutdownOnSignal needs Deno, or a signal");
  }
  trigger?.addEventListener("abort", listener);
  const signals = (["SIGINT", "SIGTERM"] satisfies StopSignal[]).filter((signal) => {
    try {
      deno?.addSignalListener(signal, listener);
      return true;
    } catch {
      return false; // the platform lacks it
    }
  });
  return () => {
    trigger?.removeEventListener("abort", listener);
    for (const signal of signals.splice(0)) deno?.removeSignalListener(signal, listener);
  };
}
