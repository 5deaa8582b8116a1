import { checkWheel } from "../async/options.ts";
import { checkDelay, checkObject, throwAll } from "../internal/helpers/check.ts";
import { disposable } from "../internal/helpers/protocols.ts";
import { Wheel } from "../mod.ts";
import { untilAnswered } from "./in_flight.ts";
import { deno, IS_DENO_2_9_OR_LATER, type StopSignal } from "./runtime.ts";
import { isHttp2, isUpgraded, mayHaveBody } from "./served_request.ts";

/** How long the server gets to send the last responses. An endless stream would hold it for ever. */
const FLUSH_MS = 500;
/** How far past its own timeout `tasks` is waited for. */
const TASKS_MARGIN_MS = 10;
/** How long answers get to leave, before a step that would cut them off. */
const SEND_MS = 50;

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

/** What {@linkcode shutdownOnSignal} returns. Disposing of it before a signal stops the listening. */
export interface SignalShutdown extends Disposable {
  /** Settles when the shutdown is over. It rejects if a step failed, but only after all have run. */
  finished: Promise<void>;
}

/**
 * On SIGINT or SIGTERM, drains the server and then the tasks, within one `graceMs`, and then has the
 * wheel fire what is left. A second signal does not cut that short. A signal that the platform lacks
 * is skipped. It does not keep the process alive, and does not exit it.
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
 *   Deno.exit(); // a client may still hold a connection open
 * }
 * ```
 */
export function shutdownOnSignal(options: ShutdownOnSignalOptions): SignalShutdown {
  const { wheel, server, tasks, graceMs = 4000, delayMs = 0 } = checkObject("options", options);
  const checked = {
    wheel: checkWheel(wheel),
    server: server === undefined ? server : checkObject("server", server, "shutdown"),
    tasks: tasks === undefined ? tasks : checkObject("tasks", tasks, "shutdown"),
    graceMs: checkDelay("graceMs", graceMs),
    delayMs: checkDelay("delayMs", delayMs),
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

async function stop(
  options: ShutdownOnSignalOptions & { graceMs: number; delayMs: number },
): Promise<void> {
  const { wheel, server, tasks, graceMs, delayMs } = options, { clock } = wheel;
  const errors: unknown[] = [];
  const attempt = (step: () => unknown): Promise<unknown> =>
    new Promise((resolve) => resolve(step())).catch((error) => errors.push(error));
  // A wheel of its own, since the one being shut down may be full or closed.
  const timers = new Wheel({ clock });
  const pause = (ms: number): Promise<unknown> => new Promise((done) => timers.after(ms, done));

  if (delayMs > 0) await pause(delayMs);
  const graceEnd = clock.now() + graceMs, grace = pause(graceMs);
  const serverDone = attempt(async () => {
    // With no server, as under `deno serve`, the requests under `withTimeout` stand for it.
    await untilAnswered(server ? hurtByShutdown : () => true, grace, () => pause(SEND_MS));
    await server?.shutdown();
  });
  // With nothing else to say when the work has ended, pending timers get the whole grace.
  await (!server && !tasks && wheel.size > 0 ? grace : Promise.race([grace, serverDone]));

  const timeoutMs = Math.max(graceEnd - clock.now(), 0);
  const tasksDone = attempt(() => tasks?.shutdown({ timeoutMs }));
  await Promise.race([tasksDone, pause(timeoutMs + TASKS_MARGIN_MS)]);

  await attempt(() => wheel.shutdown());
  await Promise.all([tasksDone, Promise.race([serverDone, pause(FLUSH_MS)])]);
  timers.shutdown({ pending: "cancel" });
  throwAll(errors);
}

/**
 * From Deno 2.9 on, `server.shutdown()` cuts off a body that is still arriving. Over HTTP/2 it sends
 * a GOAWAY, at which Node's client gives up on its requests.
 */
function hurtByShutdown(request: Request): boolean {
  if (isUpgraded(request)) return false;
  return isHttp2(request) || (IS_DENO_2_9_OR_LATER && mayHaveBody(request));
}
