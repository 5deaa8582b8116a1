import type { Timed } from "../internal/helpers/time_heap.ts";
import { Backlog } from "./backlog.ts";
import { type Linked, LinkedList } from "./linked_list.ts";
import type { Rank } from "./rank.ts";

/** What a `RunQueue` holds. */
export interface Queued<T> {
  readonly key: string | undefined;
  /** Its place while it is queued. */
  place: Place<T> | undefined;
}

/** A place among the ready tasks, or behind a key. */
export interface Place<T> extends Timed, Linked<Place<T>> {
  readonly task: T;
  readonly timeline: unknown;
  /** Unset while the task is ready. */
  backlog: Backlog<Place<T>> | undefined;
}

/** A key that has a ready or running task. */
interface BusyKey<T> {
  /** That task. */
  holder: T;
  /** The tasks behind it. There is one backlog, and another for each change of timeline. */
  readonly backlogs: Backlog<Place<T>>[];
}

/** Due tasks in the order in which they may start. Each key has at most one ready or running. */
export class RunQueue<T extends Queued<T>> {
  size = 0;
  readonly #ready = new LinkedList<Place<T>>();
  readonly #busyKeys = new Map<string, BusyKey<T>>();

  get hasReady(): boolean {
    return this.#ready.first !== undefined;
  }

  add(task: T, rank: Rank): void {
    const { key } = task;
    const place = newPlace(task, rank);
    const busy = key === undefined ? undefined : this.#busyKeys.get(key);
    task.place = place;
    this.size++;
    if (busy) {
      this.#addBehind(busy, place);
    } else {
      if (key !== undefined) this.#busyKeys.set(key, { holder: task, backlogs: [] });
      this.#ready.insert(place);
    }
  }

  /** The next task that may start, which there must be. Its key stays busy until `release`. */
  take(): T {
    const place = this.#ready.first!;
    this.#unlink(place);
    return place.task;
  }

  /** Takes out a task that has not started. */
  remove(task: T): void {
    const place = task.place!;
    this.#unlink(place);
    if (!place.backlog) this.release(task);
  }

  /** Gives a task's key to the next in line. */
  release({ key }: T): void {
    if (key === undefined) return;
    const busy = this.#busyKeys.get(key)!;
    const { backlogs } = busy;
    while (backlogs.length > 0 && !backlogs[0].first) backlogs.shift();
    if (backlogs.length === 0) {
      this.#busyKeys.delete(key);
      return;
    }
    const next = backlogs[0].first!;
    backlogs[0].delete(next);
    next.backlog = undefined;
    busy.holder = next.task;
    this.#ready.insert(next);
  }

  #addBehind(busy: BusyKey<T>, place: Place<T>): void {
    const { backlogs } = busy;
    if (backlogs.length === 0 || backlogs.at(-1)!.timeline !== place.timeline) {
      backlogs.push(new Backlog(place.timeline));
    }
    const backlog = backlogs.at(-1)!;
    const ready = busy.holder.place;
    if (ready && backlogs.length === 1 && isEarlier(place, ready)) {
      // The key's task has not started yet, so the two change places.
      this.#ready.insert(place, ready);
      this.#ready.delete(ready);
      busy.holder = place.task;
      ready.backlog = backlog;
      backlog.addFirst(ready);
    } else {
      place.backlog = backlog;
      backlog.add(place);
    }
  }

  #unlink(place: Place<T>): void {
    if (place.backlog) place.backlog.delete(place);
    else this.#ready.delete(place);
    place.task.place = undefined;
    this.size--;
  }
}

function newPlace<T>(task: T, { timeline, time }: Rank): Place<T> {
  return {
    task,
    timeline,
    time,
    order: 0,
    index: -1,
    previous: undefined,
    next: undefined,
    backlog: undefined,
  };
}

function isEarlier(a: Rank, b: Rank): boolean {
  return a.timeline === b.timeline && a.time < b.time;
}
