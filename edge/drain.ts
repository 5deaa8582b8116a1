import { wheelIn } from "../async/options.ts";
import type { Wheel } from "../mod.ts";
import {
  type Observer,
  type PendingRequest,
  type PendingRequests,
  pendingRequestsOn,
  type ServeInfo,
} from "./pending_requests.ts";

interface Wait {
  readonly left: Set<PendingRequest>;
  resolve(): void;
}

/** One stop's view of the requests under `withTimeout`: those of its wheel, and of the shared one. */
export class Drain implements Observer {
  /** While this is set, new requests are turned away. */
  refusing = false;
  readonly #groups: PendingRequests[];
  /** A request that began before the stop is not new, though it may yet reach an inner `withTimeout`. */
  readonly #begun: Set<object>;
  readonly #waits: Set<Wait> = new Set();

  constructor(wheel: Wheel) {
    this.#groups = [...new Set([wheel, wheelIn({})])].map(pendingRequestsOn);
    this.#begun = new Set(
      this.pending().flatMap(({ request, info }) => identitiesOf(request, info)),
    );
    for (const group of this.#groups) group.observers.add(this);
  }

  /** The requests that have no answer yet. */
  pending(): PendingRequest[] {
    return this.#groups.flatMap((group) => group.list());
  }

  /** Resolves when each request that is pending now has its answer, but for those that are overdue. */
  untilRestAnswered(): Promise<void> {
    return this.untilAnswered(this.pending().filter(({ overdue }) => !overdue));
  }

  /** Resolves when each of these requests has its answer. */
  untilAnswered(requests: PendingRequest[]): Promise<void> {
    if (requests.length === 0) return Promise.resolve();
    return new Promise((resolve) => this.#waits.add({ left: new Set(requests), resolve }));
  }

  refuses(request: Request, info: ServeInfo): boolean {
    return this.refusing && !identitiesOf(request, info).some((id) => this.#begun.has(id));
  }

  answered(item: PendingRequest): void {
    for (const { left, resolve } of this.#waits) {
      left.delete(item);
      if (left.size === 0) resolve();
    }
  }

  end(): void {
    for (const group of this.#groups) group.observers.delete(this);
  }
}

/** What a request is known by. A framework may copy it or its `info`, but not `info.completed`. */
function identitiesOf(request: Request, info: ServeInfo | undefined): object[] {
  if (info === undefined) return [request];
  const completed = completedOf(info);
  return completed ? [request, info, completed] : [request, info];
}

function completedOf(info: ServeInfo): Promise<unknown> | undefined {
  try {
    const { completed } = info;
    if (!(completed instanceof Promise)) return undefined;
    completed.catch(() => {}); // Deno makes it at the first read, and may reject it
    return completed;
  } catch {
    return undefined; // a framework's getter may have no `info` behind it
  }
}
