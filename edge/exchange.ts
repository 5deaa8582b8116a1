// One request under a deadline. Its states, and what moves it on:
//
//   open      The handler has its time. Its end answers. So does the deadline, a shutdown or a
//             disconnect, and those also abort its signal.
//   overdue   The time ran out after an upgrade, so the signal has aborted but only the handler can
//             complete the handshake. Its end answers.
//   answered  Whatever comes now is dropped. A stop still waits while an async `onTimeout` makes
//             the response.

import { type AbortWatcher, unwatchAbort, watchAbort } from "../async/abort_watch.ts";
import { errorFor } from "../async/errors.ts";
import { markAsTimeout } from "../internal/helpers/marks.ts";
import type { FireReason, Timer, Wheel } from "../mod.ts";
import { PANICS_ON_READ_WHILE_CLOSING } from "./deno_versions.ts";
import { signalOf, type Watcher } from "./disconnect.ts";
import type { PendingRequest, PendingRequests, ServeInfo } from "./pending_requests.ts";
import { closingConnection, loggedFailure, type OnTimeout, timeoutResponse } from "./responses.ts";
import { isClosed, isUpgraded, keepReadable, mayUpgrade } from "./served_request.ts";
import {
  acceptedUpgrade,
  forbidUpgrade,
  inPlaceOfUpgrade,
  SWITCHING_PROTOCOLS,
  watchForUpgrade,
} from "./upgrade.ts";

/** The status that nginx logs when a client leaves. No client ever sees it. */
const CLIENT_CLOSED_REQUEST = 499;

/** What all the requests of one `withTimeout` have in common. */
export interface Route {
  readonly wheel: Wheel;
  readonly pendingRequests: PendingRequests;
  readonly onTimeout: OnTimeout;
}

export class Exchange implements AbortWatcher, PendingRequest, Watcher {
  readonly request: Request;
  /** `undefined` unless the request is known to come from `Deno.serve`. */
  readonly info: ServeInfo | undefined;
  readonly controller: AbortController = new AbortController();
  readonly timer: Timer<Exchange>;
  readonly response: Promise<Response>;
  watchTimer: Timer<Watcher> | void = undefined;
  older: PendingRequest | undefined;
  newer: PendingRequest | undefined;
  readonly #route: Route;
  readonly #mayUpgrade: boolean;
  #state: "open" | "overdue" | "answered" = "open";
  #overdueBy: FireReason = "due";
  #clientSignal: AbortSignal | undefined;
  #resolve!: (response: Response | Promise<Response>) => void;

  /** Starts the deadline, and throws as `Wheel.after` does. */
  constructor(request: Request, info: ServeInfo | undefined, route: Route, ms: number) {
    this.request = request;
    this.info = info;
    this.#route = route;
    this.#mayUpgrade = mayUpgrade(request);
    if (this.#mayUpgrade) watchForUpgrade(request);
    this.timer = route.wheel.after<Exchange>(ms, fired, this);
    this.response = new Promise((resolve) => this.#resolve = resolve);
  }

  get overdue(): boolean {
    return this.#state === "overdue";
  }

  reset(ms?: number): boolean {
    return this.timer.pending && this.timer.reset(ms);
  }

  returned(response: Response): void {
    if (this.#state === "answered") return discard(response);
    if (!this.#isUpgraded()) return this.#answer(response);
    if (response instanceof Response && response.status === SWITCHING_PROTOCOLS) {
      return this.#answer(acceptedUpgrade(response));
    }
    this.#answerUpgraded(() => response);
  }

  threw(error: unknown): void {
    if (this.#state === "answered") return;
    if (!this.#isUpgraded()) return this.#fail(error);
    const { overdue } = this;
    this.#answerUpgraded(() => overdue ? this.#timeoutResponse() : Promise.reject(error));
  }

  watch(): void {
    // The handler's listeners may read the request after an outer answer. Keeping it readable costs
    // time, so that is left to `aborted` wherever it is safe there.
    if (PANICS_ON_READ_WHILE_CLOSING) keepReadable(this.request);
    const signal = this.#clientSignal = signalOf(this.request);
    if (signal.aborted) this.#disconnected();
    else watchAbort(signal, this);
  }

  /** The client's signal has aborted. */
  aborted(): void {
    if (!PANICS_ON_READ_WHILE_CLOSING) keepReadable(this.request);
    // Deno also aborts it in the middle of closing the request. Until that is over, the request
    // does not show an upgrade, and a read by one of the handler's listeners could panic.
    if (this.info || this.#mayUpgrade) queueMicrotask(() => this.#disconnected());
    else this.#disconnected();
  }

  /** The deadline has come, or the wheel has shut down. */
  timedOut(reason: FireReason): void {
    keepReadable(this.request); // the handler may go on after this answer
    this.#overdueBy = reason;
    if (this.#isUpgraded()) this.#state = "overdue";
    else this.#answerInstead(this.#timeoutResponse());
    this.controller.abort(errorFor(reason));
  }

  #disconnected(): void {
    if (this.#state !== "open" || this.#isUpgraded()) return;
    this.#answerInstead(new Response(null, { status: CLIENT_CLOSED_REQUEST }));
    this.controller.abort(this.#clientSignal!.reason);
  }

  #isUpgraded(): boolean {
    return this.#mayUpgrade && isUpgraded(this.request);
  }

  #timeoutResponse(): Response | Promise<Response> {
    const response = timeoutResponse(this.#route.onTimeout, this.request, this.#overdueBy);
    return this.info && this.#overdueBy === "shutdown" ? closingConnection(response) : response;
  }

  #fail(error: unknown): void {
    // If something else has answered, nothing may be waiting for this, and it would end the process.
    if (isClosed(this.request)) this.response.catch(console.error);
    this.#answer(Promise.reject(error));
  }

  #answerInstead(response: Response | Promise<Response>): void {
    if (this.#mayUpgrade) forbidUpgrade(this.request);
    this.#answer(response);
  }

  /** The server's `onError` must not see this request fail, so a failure is logged here. */
  async #answerUpgraded(respond: () => Response | Promise<Response>): Promise<void> {
    this.#close();
    let response: Response;
    try {
      const given = await respond();
      if (!(given instanceof Response)) throw new TypeError("The handler gave no Response");
      response = new Response(given.body, given);
    } catch (error) {
      response = loggedFailure(error);
    }
    const safe = inPlaceOfUpgrade(response);
    if (safe) this.#resolve(safe);
    else discard(response);
    this.#route.pendingRequests.delete(this);
  }

  #answer(response: Response | Promise<Response>): void {
    this.#close();
    this.#resolve(response);
    this.#route.pendingRequests.deleteAfter(this, response);
  }

  #close(): void {
    this.#state = "answered";
    this.timer.stop();
    this.watchTimer?.stop();
    if (this.#clientSignal) unwatchAbort(this.#clientSignal, this);
  }
}

const fired = markAsTimeout(({ data: exchange }: Timer<Exchange>, reason: FireReason): unknown => {
  exchange.timedOut(reason);
  // A stop waits for this, since `onTimeout` may be async. A rejection is the server's to report.
  return reason === "shutdown" ? Promise.allSettled([exchange.response]) : undefined;
});

function discard(response: unknown): void {
  if (response instanceof Response) response.body?.cancel().catch(() => {});
}
