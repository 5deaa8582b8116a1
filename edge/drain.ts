import { wheelIn } from "../async/options.ts";
import type { Wheel } from "../mod.ts";
import {
  type Observer,
  type PendingRequest,
  type PendingRequests,
  pendingRequestsOn,
  type ServeInfo,
} from "./pending_requests.ts";

/** One stop's view of the requests under `withTimeout`: those of its wheel, and of the shared one. */
export class Drain implements Observer {
  /** While this is set, new requests are turned away. */
  refusing = false;
  readonly #groups: PendingRequests[];
  /** A request that began before the stop is not new, though it may yet reach an inner `withTimeout`. */
  readonly #begun: Set<object>;
  readonly #awaited: Set<PendingRequest>;
  #onAnswered: (() => void) | undefined;

  /** @param awaits Picks, from the requests that are pending now, those to wait for. */
  constructor(wheel: Wheel, awaits: (request: Request) => boolean) {
    this.#groups = [...new Set([wheel, wheelIn({})])].map(pendingRequestsOn);
    const pending = this.#groups.flatMap((group) => group.list());
    this.#begun = new Set(pending.flatMap(({ request, info }) => identitiesOf(request, info)));
    this.#awaited = new Set(pending.filter(({ request }) => awaits(request)));
    for (const group of this.#groups) group.observers.add(this);
  }

  /** Whether a request that was picked is still without an answer. */
  get waiting(): boolean {
    return this.#awaited.size > 0;
  }

  /** Resolves when each request that was picked has its answer. */
  untilAnswered(): Promise<void> {
    return new Promise((resolve) => {
      this.#onAnswered = resolve;
      if (!this.waiting) resolve();
    });
  }

  refuses(request: Request, info: ServeInfo): boolean {
    return this.refusing && !identitiesOf(request, info).some((id) => this.#begun.has(id));
  }

  answered(item: PendingRequest): void {
    this.#awaited.delete(item);
    if (!this.waiting) this.#onAnswered?.();
  }

  end(): void {
    for (const group of this.#groups) group.observers.delete(this);
  }
}

/** What a request is known by. A framework may copy it or its `info`, but not `info.completed`. */
function identitiesOf(request: Request, info: ServeInfo | undefined): object[] {
  if (info === undefined) return [request];
  const { completed } = info;
  if (!(completed instanceof Promise)) return [request, info];
  completed.catch(() => {}); // Deno makes it when it is first read, and rejects it if the client leaves
  return [request, info, completed];
}
