import { type Timed, TimeHeap } from "../internal/helpers/time_heap.ts";

/** What a `RunQueue` holds. */
export interface Queued<T> {
  readonly key: string | undefined;
  readonly dueAt: number;
  /** Its place while it is queued. */
  place: Place<T> | undefined;
}

/** A place among the ready tasks, or behind a key. */
export interface Place<T> extends Timed {
  task: T;
  readonly line: TimeHeap<Place<T>>;
}

/** A key that has a ready or taken task, and the tasks behind that one in due order. */
interface BusyKey<T> {
  holder: T;
  readonly behind: TimeHeap<Place<T>>;
}

/** Due tasks in the order in which they may start. Each key has at most one that is ready or taken. */
export class RunQueue<T extends Queued<T>> {
  size = 0;
  /** First in, first out, since all have the same time. */
  readonly #ready = new TimeHeap<Place<T>>();
  readonly #busyKeys = new Map<string, BusyKey<T>>();

  get hasReady(): boolean {
    return this.#ready.first !== undefined;
  }

  add(task: T): void {
    const { key } = task, busy = key === undefined ? undefined : this.#busyKeys.get(key);
    this.size++;
    if (!busy) {
      if (key !== undefined) this.#busyKeys.set(key, { holder: task, behind: new TimeHeap() });
      return join(this.#ready, task, 0);
    }
    const { holder } = busy;
    if (!holder.place || holder.dueAt <= task.dueAt) return join(busy.behind, task, task.dueAt);
    (task.place = holder.place).task = busy.holder = task;
    join(busy.behind, holder, holder.dueAt, -1);
  }

  /** The next task that may start, which there must be. Its key stays busy until `release`. */
  take(): T {
    const { task } = this.#ready.first!;
    this.#unlink(task);
    return task;
  }

  /** Takes out a task that has not started. */
  remove(task: T): void {
    if (this.#unlink(task) === this.#ready) this.release(task);
  }

  /** Gives a task's key to the next in line. */
  release({ key }: T): void {
    if (key === undefined) return;
    const busy = this.#busyKeys.get(key)!, next = busy.behind.first;
    if (!next) return void this.#busyKeys.delete(key);
    busy.behind.delete(next);
    join(this.#ready, busy.holder = next.task, 0);
  }

  #unlink(task: T): TimeHeap<Place<T>> {
    const place = task.place!;
    place.line.delete(place);
    task.place = undefined;
    this.size--;
    return place.line;
  }
}

/** Puts a task last among those of its time, or with `side` -1 first. */
function join<T extends Queued<T>>(
  line: TimeHeap<Place<T>>,
  task: T,
  time: number,
  side = 1,
): void {
  line.set(task.place = { task, line, time, order: 0, index: -1 }, time, side);
}
