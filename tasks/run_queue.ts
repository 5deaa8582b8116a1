/** What a `RunQueue` holds. */
export interface Queued<T> {
  readonly key: string | undefined;
  /** Its place while it is queued. */
  place: Place<T> | undefined;
}

/** A link in a `Line`. */
export interface Place<T> {
  readonly item: T;
  readonly line: Line<T>;
  previous: Place<T> | undefined;
  next: Place<T> | undefined;
}

/** First in, first out, and any item can leave in O(1). */
class Line<T> {
  first: Place<T> | undefined;
  #last: Place<T> | undefined;

  push(item: T): Place<T> {
    const place: Place<T> = { item, line: this, previous: this.#last, next: undefined };
    if (this.#last) this.#last.next = place;
    else this.first = place;
    return this.#last = place;
  }

  remove({ previous, next }: Place<T>): void {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
  }
}

/** Due tasks in the order in which they may start. Each key has at most one that is ready or taken. */
export class RunQueue<T extends Queued<T>> {
  size = 0;
  readonly #ready = new Line<T>();
  /** For each key that has a ready or taken task, the tasks behind it. */
  readonly #busyKeys = new Map<string, Line<T>>();

  add(task: T): void {
    const behind = task.key === undefined ? undefined : this.#busyKeys.get(task.key);
    if (task.key !== undefined && !behind) this.#busyKeys.set(task.key, new Line());
    task.place = (behind ?? this.#ready).push(task);
    this.size++;
  }

  /** The next task that may start. Its key stays busy until `release`. */
  take(): T | undefined {
    const task = this.#ready.first?.item;
    if (task) this.#unlink(task);
    return task;
  }

  /** Takes out a task that has not started. */
  remove(task: T): void {
    if (this.#unlink(task) === this.#ready) this.release(task);
  }

  /** Gives a task's key to the next in line. */
  release({ key }: T): void {
    if (key === undefined) return;
    const behind = this.#busyKeys.get(key)!, next = behind.first;
    if (!next) return void this.#busyKeys.delete(key);
    behind.remove(next);
    next.item.place = this.#ready.push(next.item);
  }

  #unlink(task: T): Line<T> {
    const place = task.place!;
    place.line.remove(place);
    task.place = undefined;
    this.size--;
    return place.line;
  }
}
