// What `withTimeout` knows of the requests that it has from `Deno.serve`, for a stop to wait on.

import type { Wheel } from "../mod.ts";

/** The part of `Deno.serve`'s second argument that is used here. */
export interface ServeInfo {
  /** One promise for each request. It may settle while much of the response is still unsent. */
  readonly completed: unknown;
}

/** A request with no answer yet. The links are in the item itself, which spares an allocation. */
export interface PendingRequest {
  readonly request: Request;
  readonly info: ServeInfo | undefined;
  /** Its time ran out after an upgrade, and its handler may never end. */
  readonly overdue: boolean;
  older: PendingRequest | undefined;
  newer: PendingRequest | undefined;
}

/** A stop that is under way. */
export interface Observer {
  /** Whether the request is to be turned away, as a closed listener would. */
  refuses(request: Request, info: ServeInfo): boolean;
  answered(item: PendingRequest): void;
}

/** The served requests of one wheel. */
export class PendingRequests {
  readonly observers: Set<Observer> = new Set();
  #newest: PendingRequest | undefined;

  refuses(request: Request, info: ServeInfo): boolean {
    if (this.observers.size === 0) return false;
    return [...this.observers].some((stop) => stop.refuses(request, info));
  }

  add(item: PendingRequest): void {
    if (this.#newest) this.#newest.newer = item;
    item.older = this.#newest;
    this.#newest = item;
  }

  /** Does nothing to the list if the item is not in it. */
  delete(item: PendingRequest): void {
    const { older, newer } = item;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else if (this.#newest === item) this.#newest = older;
    item.older = undefined;
    item.newer = undefined;
    if (this.observers.size === 0) return;
    for (const observer of this.observers) observer.answered(item);
  }

  /** Deletes the item once it has its response, which an async `onTimeout` may still be making. */
  deleteAfter(item: PendingRequest, response: Response | Promise<Response>): void {
    if (!(response instanceof Promise)) return this.delete(item);
    const done = (): void => this.delete(item);
    response.then(done, done);
  }

  /** Lists a request that was turned away, until it has its response. */
  addRefused(request: Request, info: ServeInfo, response: Promise<Response>): void {
    const item: PendingRequest = {
      request,
      info,
      overdue: false,
      older: undefined,
      newer: undefined,
    };
    this.add(item);
    this.deleteAfter(item, response);
  }

  list(): PendingRequest[] {
    const items: PendingRequest[] = [];
    for (let item = this.#newest; item; item = item.older) items.push(item);
    return items;
  }
}

const byWheel = new WeakMap<Wheel, PendingRequests>();

export function pendingRequestsOn(wheel: Wheel): PendingRequests {
  let requests = byWheel.get(wheel);
  if (requests === undefined) {
    requests = new PendingRequests();
    byWheel.set(wheel, requests);
  }
  return requests;
}

/** `Deno.serve` is recognised by the second argument that it gives to a handler. */
export function asServeInfo(info: unknown): ServeInfo | undefined {
  return typeof info === "object" && info !== null && "completed" in info ? info : undefined;
}
