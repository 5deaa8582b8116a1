// The work on a wheel that a stop must not cut off: requests, debounced calls and what was given to
// `waitUntil`. Each wheel has one list of it, which a stop reads. Work that has ended is not kept.
//
// The wheel, the work and the stop may each come from a different copy of the package. So these
// shapes are plain data, and may only gain optional members.

import { WORK } from "../internal/helpers/keys.ts";
import type { Timer, Wheel } from "../mod.ts";

/** The links of the list are in the work itself, which spares each request an allocation. */
interface Links {
  older: Work | undefined;
  newer: Work | undefined;
}

/** A request from `Deno.serve` that has no answer yet. */
export interface OpenRequest extends Links {
  readonly kind: "request";
  readonly request: Request;
  readonly info: object | undefined;
  /** Its time ran out after an upgrade, and its handler may never end. */
  readonly overdue: boolean;
}

/** A debounced call that has not been made yet. */
export interface WaitingCall extends Links {
  readonly kind: "waiting call";
  readonly timer: Timer<unknown>;
  /** Makes the call, as soon as an earlier call has ended. It may throw or reject. */
  flush(): unknown;
}

/** A promise that nobody awaits. */
export interface RunningWork extends Links {
  readonly kind: "debounced call" | "timer callback" | "waitUntil promise";
  /** Whether a stop has given up on it. */
  abandoned: boolean;
}

/** A debounced call that may still be running. A stop turns it into `RunningWork` as it begins. */
export interface UnwatchedCall extends Links {
  readonly kind: "unwatched call";
  readonly promise: WeakRef<Promise<unknown>>;
}

export type Work = OpenRequest | WaitingCall | UnwatchedCall | RunningWork;

export type Answer = Response | Promise<Response>;

/** A stop that is under way, which may be another copy's. */
export interface WorkWatcher {
  /** Whether the request is to be turned away, as a closed listener would. */
  refuses(request: Request, info: object): boolean;
  /** What to give the server in place of a request's answer. */
  amend(work: OpenRequest, answer: Answer): Answer;
  ended(work: Work): void;
  failed(error: unknown): void;
}

/** The work on one wheel. */
export interface WorkList {
  newest: Work | undefined;
  readonly stops: WorkWatcher[];
}

/** The lists are kept beside the wheels and not on them, since a wheel may be frozen. */
export function workOn(wheel: Wheel): WorkList {
  const holder = globalThis as { [WORK]?: WeakMap<Wheel, WorkList> };
  const lists = holder[WORK] ??= new WeakMap<Wheel, WorkList>();
  const list = lists.get(wheel) ?? { newest: undefined, stops: [] };
  lists.set(wheel, list);
  return list;
}

/** The work must not be in the list already. */
export function addWork(list: WorkList, work: Work): void {
  if (list.newest) list.newest.newer = work;
  work.older = list.newest;
  list.newest = work;
}

/** The work need not be in the list. */
export function removeWork(list: WorkList, work: Work): void {
  const { older, newer } = work;
  if (older) older.newer = newer;
  if (newer) newer.older = older;
  else if (list.newest === work) list.newest = older;
  work.older = undefined;
  work.newer = undefined;
  if (list.stops.length === 0) return;
  for (const stop of list.stops) stop.ended(work);
}

/** Oldest first. */
export function allWork(list: WorkList): Work[] {
  const all: Work[] = [];
  for (let work = list.newest; work; work = work.older) all.push(work);
  return all.reverse();
}

/** Unlists the calls whose promises have been collected, and so have ended or never will. */
let collectedCalls: FinalizationRegistry<{ list: WorkList; call: UnwatchedCall }> | undefined;

/**
 * Lists a debounced call whose promise the program may hold too. Until a stop begins that promise
 * gets no handler, since only the runtime can tell whether the program handles a rejection itself.
 */
export function trackCall(list: WorkList, promise: Promise<unknown>): void {
  if (list.stops.length > 0 || typeof WeakRef === "undefined") {
    return trackWork(list, "debounced call", promise);
  }
  const call: UnwatchedCall = {
    kind: "unwatched call",
    promise: new WeakRef(promise),
    older: undefined,
    newer: undefined,
  };
  addWork(list, call);
  collectedCalls ??= new FinalizationRegistry(({ list, call }) => removeWork(list, call));
  collectedCalls.register(promise, { list, call });
}

/** For a stop that begins. A call that has failed already is not the stop's failure. */
export function watchCalls(list: WorkList): void {
  for (const work of allWork(list)) {
    if (work.kind !== "unwatched call") continue;
    removeWork(list, work);
    const promise = work.promise.deref();
    if (!promise) continue;
    let wasRunning = false;
    trackWork(
      list,
      "debounced call",
      promise.catch((error) => wasRunning && Promise.reject(error)),
    );
    queueMicrotask(() => wasRunning = true);
  }
}

/**
 * Lists a promise until it settles. Its rejection stays an unhandled one, except once a stop has
 * begun: there it would end the process in the middle of the other work.
 */
export function trackWork(list: WorkList, kind: RunningWork["kind"], promise: unknown): void {
  const work: RunningWork = { kind, abandoned: false, older: undefined, newer: undefined };
  addWork(list, work);
  Promise.resolve(promise).then(() => removeWork(list, work), (error) => {
    removeWork(list, work);
    if (list.stops.length > 0) list.stops.forEach((stop) => stop.failed(error));
    else if (work.abandoned) console.error(error);
    else throw error;
  });
}
