import { checkWheel } from "../async/options.ts";
import { checkDelay, checkObject, throwAll } from "../internal/check.ts";
import { disposable } from "../internal/protocols.ts";
import { Wheel } from "../mod.ts";
import { deno, type StopSignal } from "./runtime.ts";

/** How long the server gets to send the last responses. An endless stream would hold it for ever. */
const FLUSH_MS = 500;

/** Options for {@linkcode shutdownOnSignal}. */
export interface ShutdownOnSignalOptions {
  /** Fires what is left, once the work in flight has ended or the grace has passed. */
  wheel: Wheel;
  /** Stops accepting at the signal, as the result of `Deno.serve` does. */
  server?: { shutdown(): Promise<void> };
  /** Is shut down at the signal, with the grace as its timeout, as a `TaskScheduler` is. */
  tasks?: { shutdown(options: { timeoutMs: number }): Promise<unknown> };
  /** How long work in flight gets. Default: 4000, of the five seconds that Deno Deploy allows. */
  graceMs?: number;
}

/** What {@linkcode shutdownOnSignal} returns. Disposing of it before a signal stops the listening. */
export interface SignalShutdown extends Disposable {
  /** Settles when the shutdown is over. It rejects if a step failed, but only after all have run. */
  finished: Promise<void>;
}

/**
 * On SIGINT or SIGTERM, stops the server from accepting, gives work in flight `graceMs`, and then
 * has the wheel fire what is left. A second signal does not cut that short. A signal that the
 * platform lacks is skipped. It does not keep the process alive, and does not exit it.
 *
 * @throws {TypeError | RangeError} If an option is not valid, or the runtime is not Deno.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { shutdownOnSignal } from "@tickwheel/tickwheel/edge";
 * import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
 *
 * async function main(handler: Deno.ServeHandler): Promise<void> {
 *   const wheel = new Wheel(), tasks = new TaskScheduler({ wheel });
 *   await shutdownOnSignal({ wheel, tasks, server: Deno.serve(handler) }).finished;
 *   console.log((await tasks.shutdown()).unfinished);
 * }
 * ```
 */
export function shutdownOnSignal(options: ShutdownOnSignalOptions): SignalShutdown {
  const { wheel, server, tasks, graceMs = 4000 } = checkObject("options", options);
  const checked = {
    wheel: checkWheel(wheel),
    server: server === undefined ? server : checkObject("server", server, "shutdown"),
    tasks: tasks === undefined ? tasks : checkObject("tasks", tasks, "shutdown"),
    graceMs: checkDelay("graceMs", graceMs),
  };
  let stopping = false, settle!: (outcome: Promise<void>) => void;
  const finished = new Promise<void>((resolve) => settle = resolve);
  const stopListening = listen(() => {
    if (stopping) return;
    stopping = true;
    settle(stop(checked).finally(stopListening));
  });
  return disposable({ finished }, () => {
    if (!stopping) stopListening();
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

async function stop(options: ShutdownOnSignalOptions & { graceMs: number }): Promise<void> {
  const { wheel, server, tasks, graceMs } = options, errors: unknown[] = [];
  const attempt = (step: () => unknown): Promise<unknown> =>
    new Promise((resolve) => resolve(step())).catch((error) => errors.push(error));
  // A wheel of its own, since the one being shut down may be full or closed.
  const timers = new Wheel({ clock: wheel.clock });
  const pause = (ms: number): Promise<unknown> => new Promise((done) => timers.after(ms, done));

  const serverDone = attempt(() => server?.shutdown());
  const tasksDone = attempt(() => tasks?.shutdown({ timeoutMs: graceMs }));
  const grace = pause(graceMs);
  // With nothing else to say when the work has ended, pending timers get the whole grace.
  const unknownWork = !server && !tasks && wheel.size > 0;
  await (unknownWork ? grace : Promise.race([grace, Promise.all([serverDone, tasksDone])]));

  await attempt(() => wheel.shutdown());
  await Promise.all([tasksDone, Promise.race([serverDone, pause(FLUSH_MS)])]);
  timers.shutdown({ pending: "cancel" });
  throwAll(errors);
}
