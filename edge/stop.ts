// A stop, step by step:
//
//   delay        All goes on as usual, until a load balancer has noticed.
//   grace        The server is drained, and then the tasks. Debounced calls are flushed, and they
//                and `waitUntil`'s promises are awaited. All this time the wheel is open.
//   last chance  The wheel shuts down. What that sets going has the rest of the grace, and then
//                half a second. Whatever is left is counted in one warning.
//
// Each step ends as soon as it has nothing to wait for.

import { delay } from "../async/delay.ts";
import { wheelIn } from "../async/options.ts";
import {
  allWork,
  type Answer,
  type OpenRequest,
  type RunningWork,
  trackWork,
  type WaitingCall,
  watchCalls,
  type Work,
  type WorkList,
  workOn,
  type WorkWatcher,
} from "../async/work.ts";
import { MAX_CHAIN } from "../internal/helpers/chains.ts";
import { throwAll } from "../internal/helpers/check.ts";
import { unfinishedCallbacks } from "../internal/helpers/keys.ts";
import { afterMicrotasks } from "../internal/helpers/microtasks.ts";
import { systemClock, Wheel } from "../mod.ts";
import { shutdownCutsBodies } from "./deno.ts";
import { closingConnection } from "./responses.ts";
import { completedOf, isHttp2, isUpgraded, mayHaveBody } from "./served_request.ts";
import type { ShutdownOnSignalOptions } from "./shutdown_on_signal.ts";

/** How long past the grace the last responses and callbacks get. */
const LAST_CHANCE_MS = 500;
/** How long flushed calls have the wheel open, though the grace has been used up before them. */
const MIN_FLUSH_MS = 250;
/** How far past its own timeout `tasks` is waited for. */
const TASKS_MARGIN_MS = 10;
/** How long answers and close frames get to leave, before a step that would cut them off. */
const SEND_MS = 50;

/** The options of `shutdownOnSignal`, checked and with their defaults. */
export type StopSettings = ShutdownOnSignalOptions & { graceMs: number; delayMs: number };

/** One stop. It covers the work on its own wheel and on the shared one. */
export class Stop implements WorkWatcher {
  readonly #settings: StopSettings;
  readonly #lists: WorkList[];
  /** A wheel of its own, since the one being shut down may be full or closed. */
  readonly #timers: Wheel;
  /** Bytes leave only as real time passes, so a test's clock is spared the waits that are for them. */
  readonly #inRealTime: boolean;
  readonly #errors: unknown[] = [];
  readonly #waits: Set<{ left: Set<Work>; resolve(): void }> = new Set();
  /** Set while new requests are refused. These began before, but may yet reach an inner deadline. */
  #begunRequests: Set<object> | undefined;
  #hasGraceBegun = false;
  /** The last pause before `server.shutdown()`, for which answers are held. */
  #hold: Promise<unknown> | undefined;

  constructor(settings: StopSettings) {
    const { wheel } = settings;
    this.#settings = settings;
    this.#lists = [...new Set([wheel, wheelIn({})])].map(workOn);
    this.#timers = new Wheel({ clock: wheel.clock });
    this.#inRealTime = wheel.clock === systemClock;
  }

  /** Runs every step, and then rejects with what any of them threw. */
  async run(): Promise<void> {
    for (const { stops } of this.#lists) stops.push(this);
    this.#lists.forEach(watchCalls);
    watchCallbacks(this.#settings.wheel);
    try {
      await this.#runSteps();
    } finally {
      for (const { stops } of this.#lists) stops.splice(stops.indexOf(this), 1);
      this.#timers.shutdown({ pending: "cancel" });
    }
    throwAll(this.#errors);
  }

  refuses(request: Request, info: object): boolean {
    const begun = this.#begunRequests;
    return begun !== undefined && !identitiesOf({ request, info }).some((id) => begun.has(id));
  }

  /**
   * Deno 2.5 strands a request that arrives just as the server shuts down, and a busy client sends
   * one after each answer. So the last answers wait for the shutdown, and send their clients away.
   */
  amend(work: OpenRequest, answer: Answer): Answer {
    if (!this.#hasGraceBegun) return answer;
    const hold = isHurtByShutdown(work) ? undefined : this.#hold;
    return Promise.all([closingConnection(answer), hold]).then(([response]) => response);
  }

  ended(work: Work): void {
    for (const { left, resolve } of this.#waits) {
      if (left.delete(work) && left.size === 0) resolve();
    }
  }

  failed(error: unknown): void {
    this.#errors.push(error);
  }

  async #runSteps(): Promise<void> {
    const { wheel, server, tasks, graceMs, delayMs } = this.#settings;
    // Even with no delay, a socket that was closed as the stop began needs a turn to send its own
    // close frame. From 2.9 on, `server.shutdown()` would send another in its place.
    if (delayMs > 0 || this.#inRealTime) await this.#pause(delayMs);

    this.#hasGraceBegun = true;
    const halfTime = this.#now() + graceMs / 2;
    const graceEnd = this.#now() + graceMs;
    // With nothing else to say when the work has ended, pending timers get the whole grace.
    const waitsForTimers = !server && !tasks && wheel.size > 0;
    let onWheelClosed!: () => void;
    const wheelClosed = new Promise<void>((resolve) => onWheelClosed = resolve);
    const serverDone = this.#attempt(() => this.#drainServer(wheelClosed));
    await this.#atMostUntil(graceEnd, serverDone);

    // Running work may hand a job to `tasks`. Work that hangs must leave time for the later steps.
    if (tasks) {
      await this.#atMostUntil(halfTime, this.#untilNone(holdsWheelOpen));
      await this.#atMostUntil(graceEnd, this.#untilDueJobsBegin());
    }
    const timeoutMs = Math.max(graceEnd - this.#now(), 0);
    const tasksDone = this.#attempt(() => tasks?.shutdown({ timeoutMs }));
    await this.#atMostUntil(this.#now() + timeoutMs + TASKS_MARGIN_MS, tasksDone);

    const end = Math.max(graceEnd, this.#now()) + LAST_CHANCE_MS;
    await this.#flushAndWait(graceEnd, waitsForTimers);

    this.#shutDownWheel();
    onWheelClosed();
    await this.#atMostUntil(end, serverDone.then(() => this.#untilNone(isUnderWay)));
    if (this.#inRealTime) {
      // Nothing tells when a socket's last bytes have left. Its closing may start more work.
      await this.#atMostUntil(end, this.#pause(SEND_MS).then(() => this.#untilNone(isUnderWay)));
    }
    this.#abandonRest(await tasksDone);
  }

  async #drainServer(wheelClosed: Promise<void>): Promise<void> {
    const { server } = this.#settings;
    // New requests are refused only while some that the shutdown would hurt are waited for.
    if (server && this.#inRealTime && !this.#work().some(isHurtByShutdown)) {
      await this.#holdAnswers();
    }

    const requests = this.#work().filter(isRequest);
    this.#begunRequests = new Set(requests.flatMap(identitiesOf));
    // With no server, as under `deno serve`, the requests under `withTimeout` stand for it.
    const awaited = server ? requests.filter(isHurtByShutdown) : requests;
    await Promise.race([this.#untilEnded(awaited), wheelClosed]);
    if (awaited.length > 0) await (server ? this.#holdAnswers() : this.#pause(SEND_MS));
    if (!server) return;

    this.#begunRequests = undefined; // what still comes had reached the server before it closed
    await server.shutdown();
    // The server does not wait for a handler whose request something else has answered.
    await this.#untilEnded(this.#work().filter(isRequest).filter(isUnderWay));
  }

  /** In two halves, so that what arrived while the event loop was blocked is read before the end. */
  #holdAnswers(): Promise<unknown> {
    return this.#hold = this.#pause(SEND_MS / 2).then(() => this.#pause(SEND_MS / 2));
  }

  /** A job with no delay waits for a tick, and would be cancelled. A wheel that refuses has no tick. */
  async #untilDueJobsBegin(): Promise<void> {
    const { wheel, tasks } = this.#settings;
    if (hasJobDueBy(tasks, Math.ceil(wheel.clock.wallNow()))) {
      await delay(0, { wheel }).catch(() => {});
    }
  }

  /**
   * Work may make another debounced call, so this goes in rounds. A round takes at most half of the
   * grace that is left, so that slow work leaves time for such a call. A function may call itself,
   * so the rounds are limited.
   */
  async #flushAndWait(graceEnd: number, wholeGrace: boolean): Promise<void> {
    let openUntil = -Infinity;
    for (let round = 1; round <= MAX_CHAIN; round++) {
      const calls = this.#waitingCalls();
      const isWaiting = this.#now() < graceEnd && (wholeGrace || this.#work().some(holdsWheelOpen));
      if (round > 1 && calls.length === 0 && !isWaiting) break;
      if (calls.length > 0) openUntil = Math.min(this.#now(), graceEnd) + MIN_FLUSH_MS;
      for (const call of calls) this.#attempt(() => call.flush());
      const roundEnd = round < MAX_CHAIN ? (this.#now() + graceEnd) / 2 : graceEnd;
      if (wholeGrace) await this.#pause(roundEnd - this.#now());
      else await this.#atMostUntil(roundEnd, this.#untilNone(holdsWheelOpen));
    }
    await this.#atMostUntil(openUntil, this.#untilNone(isRunningCall));
  }

  /** Those of the stop's own wheel, in the order in which they are due. */
  #waitingCalls(): WaitingCall[] {
    return allWork(workOn(this.#settings.wheel))
      .filter(isWaitingCall)
      .sort((a, b) => a.timer.deadline - b.timer.deadline);
  }

  #shutDownWheel(): void {
    const { wheel } = this.#settings;
    try {
      wheel.shutdown();
    } catch (error) {
      this.failed(error);
    }
    const list = workOn(wheel);
    for (const result of unfinishedCallbacks(wheel)) trackWork(list, "timer callback", result);
  }

  #abandonRest(tasksResult: unknown): void {
    const counts = new Map<string, number>([["task", countDueTasks(tasksResult)]]);
    for (const work of this.#work()) {
      if (!isUnderWay(work) && !isWaitingCall(work)) continue;
      if (isRunning(work)) work.abandoned = true;
      const kind = isWaitingCall(work) ? "debounced call" : work.kind;
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
    }
    const parts = [...counts]
      .filter(([, count]) => count > 0)
      .map(([kind, count]) => `${count} ${kind}${count > 1 ? "s" : ""}`);
    if (parts.length > 0) console.warn(`tickwheel: the stop gave up on ${parts.join(", ")}.`);
  }

  #work(): Work[] {
    return this.#lists.flatMap(allWork);
  }

  #untilEnded(work: Work[]): Promise<void> {
    if (work.length === 0) return Promise.resolve();
    return new Promise((resolve) => {
      const wait = {
        left: new Set(work),
        resolve: (): void => void (this.#waits.delete(wait), resolve()),
      };
      this.#waits.add(wait);
    });
  }

  /** Resolves when there is no such work. A flush, or work that ends, may start more in microtasks. */
  async #untilNone(isAwaited: (work: Work) => boolean): Promise<void> {
    while (true) {
      await new Promise<void>((resolve) => afterMicrotasks(resolve));
      const work = this.#work().filter(isAwaited);
      if (work.length === 0) return;
      await this.#untilEnded(work);
    }
  }

  async #atMostUntil(time: number, done: Promise<unknown>): Promise<void> {
    await Promise.race([done, this.#pause(time - this.#now())]);
  }

  /** Gives what the step gives, and keeps its failure for the end. */
  #attempt(step: () => unknown): Promise<unknown> {
    return new Promise((resolve) => resolve(step())).catch((error) => this.failed(error));
  }

  #pause(ms: number): Promise<unknown> {
    return new Promise((resolve) => {
      if (!this.#timers.closed) this.#timers.after(ms, resolve);
    });
  }

  #now(): number {
    return this.#timers.clock.now();
  }
}

/** Lists the async callbacks that come due from now until the wheel closes. */
function watchCallbacks(wheel: Wheel): void {
  unfinishedCallbacks(wheel).listener = (result) => {
    if (!wheel.closed) trackWork(workOn(wheel), "timer callback", result);
  };
}

function isRequest(work: Work): work is OpenRequest {
  return work.kind === "request";
}

/** A cancelling shutdown stops a call's timer without a word. */
function isWaitingCall(work: Work): work is WaitingCall {
  return work.kind === "waiting call" && work.timer.pending;
}

/** What an earlier stop gave up on must not hold each later one, as in a suite of tests. */
function isRunning(work: Work): work is RunningWork {
  return "abandoned" in work && !work.abandoned;
}

/** Timers' callbacks are awaited only once the wheel has closed, since a repeat starts new ones. */
function holdsWheelOpen(work: Work): boolean {
  return isRunning(work) && work.kind !== "timer callback";
}

function isRunningCall(work: Work): boolean {
  return isRunning(work) && work.kind === "debounced call";
}

/** Whether the work has begun, and can be expected to end. */
function isUnderWay(work: Work): boolean {
  return isRequest(work) ? !work.overdue : isRunning(work);
}

/** Over HTTP/2, `server.shutdown()` sends a GOAWAY, at which Node's client gives up on its requests. */
function isHurtByShutdown(work: Work): boolean {
  if (!isRequest(work) || isUpgraded(work.request)) return false;
  return isHttp2(work.request) || (shutdownCutsBodies() && mayHaveBody(work.request));
}

/** What a request is known by. A framework may copy it or its `info`, but not `info.completed`. */
function identitiesOf({ request, info }: Pick<OpenRequest, "request" | "info">): object[] {
  return [request, info, completedOf(info)].filter((id) => id !== undefined);
}

/** Whether a `TaskScheduler` has a task whose time has come, though its timer has not fired. */
function hasJobDueBy(tasks: unknown, wallNow: number): boolean {
  const listed = Object(tasks).list?.();
  return Array.isArray(listed) &&
    listed.some((task) => task?.state === "pending" && task.dueAt <= wallNow);
}

/** How many tasks a `TaskScheduler` left running or queued. Those not yet due had not begun. */
function countDueTasks(result: unknown): number {
  const { unfinished } = Object(result);
  if (!Array.isArray(unfinished)) return 0;
  return unfinished.filter((task) => task?.state === "running" || task?.state === "queued").length;
}
