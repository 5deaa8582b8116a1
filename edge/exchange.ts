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
import {
  addWork,
  type Answer,
  type OpenRequest,
  removeWork,
  type Work,
  type WorkList,
} from "../async/work.ts";
import { markAsTimeout } from "../async/held_timeouts.ts";
import type { FireReason, Timer, Wheel } from "../mod.ts";
import { panicsOnReadWhileClosing } from "./deno.ts";
import { signalOf } from "./disconnect.ts";
import {
  closingConnection,
  discard,
  discardLate,
  loggedFailure,
  type OnTimeout,
  timeoutResponse,
} from "./responses.ts";
import { addressIn, isClosed, isUpgraded, keepReadable, mayUpgrade } from "./served_request.ts";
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
  readonly work: WorkList;
  readonly onTimeout: OnTimeout;
}

export class Exchange implements AbortWatcher, OpenRequest {
  readonly request: Request;
  /** `undefined` unless the request is known to come from `Deno.serve`. */
  readonly info: object | undefined;
  readonly controller: AbortController = new AbortController();
  readonly timer: Timer<Exchange>;
  readonly response: Promise<Response>;
  watchTimer: Timer<Exchange> | void = undefined;
  /** For a handler that goes on after an answer in its place, when Deno has closed the request. */
  keptAddress: unknown;
  older: Work | undefined;
  newer: Work | undefined;
  readonly #route: Route;
  readonly #mayUpgrade: boolean;
  #state: "open" | "overdue" | "answered" = "open";
  #ms: number;
  #endsAt: number | undefined;
  #overdueBy: FireReason = "due";
  #clientSignal: AbortSignal | undefined;
  #resolve!: (response: Answer) => void;

  /** Starts the deadline, and throws as `Wheel.after` does. */
  constructor(request: Request, info: object | undefined, route: Route, ms: number) {
    this.request = request;
    this.info = info;
    this.#route = route;
    this.#mayUpgrade = mayUpgrade(request);
    if (this.#mayUpgrade) watchForUpgrade(request);
    this.timer = route.wheel.after<Exchange>(ms, fired, this);
    this.#ms = ms;
    this.response = new Promise((resolve) => this.#resolve = resolve);
    if (info) addWork(route.work, this);
  }

  get kind(): "request" {
    return "request";
  }

  get overdue(): boolean {
    return this.#state === "overdue";
  }

  /**
   * A request reads no clock as it begins, so the end is worked out at the first read. The timer is
   * due at a tick, which may be later than was asked for. On a coarse wheel its `deadline` may be an
   * estimate, but the true one is never earlier.
   */
  get remainingMs(): number {
    if (!this.timer.pending) return 0;
    const now = this.#route.wheel.clock.now();
    this.#endsAt ??= Math.min(this.timer.deadline, now + this.#ms);
    return Math.max(Math.min(this.#endsAt - now, this.#ms), 0);
  }

  reset(ms: number = this.#ms): boolean {
    if (!this.timer.pending) return false;
    const wasPending = this.timer.reset(ms);
    this.#ms = ms;
    this.#endsAt = undefined;
    return wasPending;
  }

  returned(response: Response): void {
    if (this.#state === "answered") return void discardLate(response, this.request, this.response);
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
    if (panicsOnReadWhileClosing()) keepReadable(this.request);
    const signal = this.#clientSignal = signalOf(this.request);
    if (signal.aborted) this.#disconnected();
    else watchAbort(signal, this);
  }

  /** The client's signal has aborted. */
  aborted(): void {
    if (!panicsOnReadWhileClosing()) keepReadable(this.request);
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

  #timeoutResponse(): Answer {
    const response = timeoutResponse(this.#route.onTimeout, this.request, this.#overdueBy);
    return this.info && this.#overdueBy === "shutdown" ? closingConnection(response) : response;
  }

  #fail(error: unknown): void {
    // If something else has answered, nothing may be waiting for this, and it would end the process.
    if (isClosed(this.request)) this.response.catch(console.error);
    this.#answer(Promise.reject(error));
  }

  #answerInstead(response: Answer): void {
    if (this.#mayUpgrade) forbidUpgrade(this.request);
    this.keptAddress = addressIn(this.info);
    this.#answer(response);
  }

  /** The server's `onError` must not see this request fail, so a failure is logged here. */
  async #answerUpgraded(respond: () => Answer): Promise<void> {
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
    removeWork(this.#route.work, this);
  }

  #answer(response: Answer): void {
    this.#close();
    this.#resolve(this.info ? finishRequest(this.#route.work, this, response) : response);
  }

  #close(): void {
    this.#state = "answered";
    this.timer.stop();
    this.watchTimer?.stop();
    if (this.#clientSignal) unwatchAbort(this.#clientSignal, this);
  }
}

const fired = /* @__PURE__ */ markAsTimeout(
  ({ data: exchange }: Timer<Exchange>, reason: FireReason): unknown => {
    exchange.timedOut(reason);
    // `onTimeout` may be async, and a stop that does not know the request waits for this instead.
    if (reason === "shutdown" && !exchange.info) return Promise.allSettled([exchange.response]);
  },
);

/** Answers a request that may not begin, since the wheel is closed or a stop is under way. */
export function turnAway(
  request: Request,
  info: object | undefined,
  route: Route,
): Promise<Response> {
  const response = timeoutResponse(route.onTimeout, request, "shutdown");
  if (!info) return Promise.resolve(response);
  const work: OpenRequest = {
    kind: "request",
    request,
    info,
    overdue: false,
    older: undefined,
    newer: undefined,
  };
  addWork(route.work, work);
  return Promise.resolve(finishRequest(route.work, work, closingConnection(response)));
}

/** Shows the answer to any stop, and unlists the request once an async answer has been made. */
function finishRequest(list: WorkList, work: OpenRequest, answer: Answer): Answer {
  for (const stop of list.stops) answer = stop.amend(work, answer);
  if (answer instanceof Promise) {
    const remove = (): void => removeWork(list, work);
    answer.then(remove, remove);
  } else {
    removeWork(list, work);
  }
  return answer;
}
