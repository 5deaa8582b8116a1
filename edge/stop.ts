// The steps of a stop, in order. docs/deploy.md lists them.

import { throwAll } from "../internal/helpers/check.ts";
import { systemClock, Wheel } from "../mod.ts";
import { SHUTDOWN_CUTS_BODIES } from "./deno_versions.ts";
import { Drain } from "./drain.ts";
import { LastCalls } from "./last_calls.ts";
import { isHttp2, isUpgraded, mayHaveBody } from "./served_request.ts";

/** How long the last responses and callbacks get. An endless stream would hold a stop for ever. */
const FLUSH_MS = 500;
/** How far past its own timeout `tasks` is waited for. */
const TASKS_MARGIN_MS = 10;
/** How long answers and close frames get to leave, before a step that would cut them off. */
const SEND_MS = 50;

/** The options of `shutdownOnSignal`, checked and with their defaults. */
export interface StopSettings {
  wheel: Wheel;
  server: { shutdown(): Promise<void> } | undefined;
  tasks: { shutdown(options: { timeoutMs: number }): Promise<unknown> } | undefined;
  graceMs: number;
  delayMs: number;
}

/** Runs every step, and then rejects with what any of them threw. */
export async function stop(settings: StopSettings): Promise<void> {
  const { wheel, server, tasks, graceMs, delayMs } = settings;
  const { clock } = wheel;
  const errors: unknown[] = [];
  const attempt = (step: () => unknown): Promise<unknown> =>
    new Promise((resolve) => resolve(step())).catch((error) => errors.push(error));
  // A wheel of its own, since the one being shut down may be full or closed.
  const timers = new Wheel({ clock });
  const pause = (ms: number): Promise<unknown> => new Promise((done) => timers.after(ms, done));
  // Bytes leave only as real time passes, so a test's clock is spared the waits that are for them.
  const inRealTime = clock === systemClock;

  // Even with no delay, a socket that was closed as the stop began needs a turn to send its own
  // close frame. From 2.9 on, `server.shutdown()` would send another in its place.
  if (delayMs > 0 || inRealTime) await pause(delayMs);
  const graceEnd = clock.now() + graceMs;
  const grace = pause(graceMs);

  const drain = new Drain(wheel);
  const serverDone = attempt(async () => {
    drain.refusing = true;
    // With no server, as under `deno serve`, the requests under `withTimeout` stand for it.
    const awaited = drain.pending().filter(({ request }) => !server || hurtByShutdown(request));
    if (awaited.length > 0) {
      await Promise.race([drain.untilAnswered(awaited), grace]);
      await pause(SEND_MS);
    }
    if (!server) return;
    drain.refusing = false; // what still comes had reached the server before its listener closed
    await server.shutdown();
    // The server does not wait for a handler whose request something else has answered.
    await drain.untilRestAnswered();
  });
  // With nothing else to say when the work has ended, pending timers get the whole grace.
  if (!server && !tasks && wheel.size > 0) await grace;
  else await Promise.race([grace, serverDone]);

  const timeoutMs = Math.max(graceEnd - clock.now(), 0);
  const tasksDone = attempt(() => tasks?.shutdown({ timeoutMs }));
  await Promise.race([tasksDone, pause(timeoutMs + TASKS_MARGIN_MS)]);

  const lastCalls = new LastCalls(wheel, (error) => errors.push(error));
  await attempt(() => lastCalls.begin());
  const flush = pause(FLUSH_MS);
  const lastAnswers = serverDone.then(() => drain.untilRestAnswered());
  await Promise.race([flush, lastAnswers.then(() => lastCalls.untilEnded())]);
  // Nothing tells when a socket's last bytes have left.
  if (inRealTime) await Promise.race([flush, pause(SEND_MS)]);
  await tasksDone;

  drain.end();
  lastCalls.end();
  timers.shutdown({ pending: "cancel" });
  throwAll(errors);
}

/** Over HTTP/2, `server.shutdown()` sends a GOAWAY, at which Node's client gives up on its requests. */
function hurtByShutdown(request: Request): boolean {
  if (isUpgraded(request)) return false;
  return isHttp2(request) || (SHUTDOWN_CUTS_BODIES && mayHaveBody(request));
}
