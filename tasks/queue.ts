// A due task waits in one of two places: among the ready tasks, which start first come, first
// served, or in a line behind the task that holds its key.

import { type Timed, TimeHeap } from "../internal/helpers/time_heap.ts";
import type { Rank } from "./agenda.ts";
import type { Task } from "./task.ts";

/** A place among the ready tasks, or behind a key. */
export interface Place extends Timed {
  readonly task: Task;
  readonly timeline: Rank["timeline"];
  previous: Place | undefined;
  next: Place | undefined;
  /** Unset while the task is ready. */
  line: Line | undefined;
}

/** A key that has a ready or running task. */
interface BusyKey {
  /** That task. */
  holder: Task;
  /** The tasks behind it. There is one line, and another for each change of timeline. */
  readonly lines: Line[];
}

/** Due tasks in the order in which they may start. Each key has at most one ready or running. */
export class Queue {
  size = 0;
  readonly #ready = new List();
  readonly #busyKeys = new Map<string, BusyKey>();

  get hasReady(): boolean {
    return this.#ready.first !== undefined;
  }

  add(task: Task, rank: Rank): void {
    const { key } = task;
    const place = newPlace(task, rank);
    const busy = key === undefined ? undefined : this.#busyKeys.get(key);
    task.place = place;
    this.size++;
    if (busy) {
      this.#addBehind(busy, place);
    } else {
      if (key !== undefined) this.#busyKeys.set(key, { holder: task, lines: [] });
      this.#ready.insert(place);
    }
  }

  /** The next task that may start, which there must be. Its key stays busy until `release`. */
  take(): Task {
    const place = this.#ready.first!;
    this.#unlink(place);
    return place.task;
  }

  /** Takes out a task that has not started. */
  remove(task: Task): void {
    const place = task.place!;
    this.#unlink(place);
    if (!place.line) this.release(task);
  }

  /** Gives a task's key to the next in line. */
  release({ key }: Task): void {
    if (key === undefined) return;
    const busy = this.#busyKeys.get(key)!;
    const { lines } = busy;
    while (lines.length > 0 && !lines[0].first) lines.shift();
    if (lines.length === 0) {
      this.#busyKeys.delete(key);
      return;
    }
    const next = lines[0].first!;
    lines[0].delete(next);
    next.line = undefined;
    busy.holder = next.task;
    this.#ready.insert(next);
  }

  #addBehind(busy: BusyKey, place: Place): void {
    const { lines } = busy;
    if (lines.length === 0 || lines.at(-1)!.timeline !== place.timeline) {
      lines.push(new Line(place.timeline));
    }
    const line = lines.at(-1)!;
    const ready = busy.holder.place;
    if (ready && lines.length === 1 && isEarlier(place, ready)) {
      // The key's task has not started yet, so the two change places.
      this.#ready.insert(place, ready);
      this.#ready.delete(ready);
      busy.holder = place.task;
      ready.line = line;
      line.addFirst(ready);
    } else {
      place.line = line;
      line.add(place);
    }
  }

  #unlink(place: Place): void {
    if (place.line) place.line.delete(place);
    else this.#ready.delete(place);
    place.task.place = undefined;
    this.size--;
  }
}

function newPlace(task: Task, { timeline, time }: Rank): Place {
  return {
    task,
    timeline,
    time,
    order: 0,
    index: -1,
    previous: undefined,
    next: undefined,
    line: undefined,
  };
}

function isEarlier(a: Rank, b: Rank): boolean {
  return a.timeline === b.timeline && a.time < b.time;
}

/**
 * The places of one timeline behind a key: earliest first, and in order of arrival at a tie. Nearly
 * all arrive in order of time, and go in a list. Only the rest pay for a heap.
 */
class Line {
  readonly timeline: Rank["timeline"];
  readonly #inOrder = new List();
  readonly #outOfOrder = new TimeHeap<Place>();
  #latest = -Infinity;

  constructor(timeline: Rank["timeline"]) {
    this.timeline = timeline;
  }

  get first(): Place | undefined {
    const listed = this.#inOrder.first;
    const other = this.#outOfOrder.first;
    if (!listed || !other) return listed ?? other;
    return other.time < listed.time ? other : listed;
  }

  add(place: Place): void {
    if (place.time < this.#latest) {
      this.#outOfOrder.set(place, place.time);
    } else {
      this.#latest = place.time;
      this.#inOrder.insert(place);
    }
  }

  /** Puts a place ahead of all others. None of them may be earlier. */
  addFirst(place: Place): void {
    this.#latest = Math.max(this.#latest, place.time);
    this.#inOrder.insert(place, this.#inOrder.first);
  }

  delete(place: Place): void {
    if (place.index >= 0) this.#outOfOrder.delete(place);
    else this.#inOrder.delete(place);
  }
}

/** A list that any place can enter or leave in O(1). A place is in at most one. */
class List {
  first: Place | undefined;
  #last: Place | undefined;

  /** Puts `place` before `next`, or without that at the end. */
  insert(place: Place, next?: Place): void {
    const previous = next ? next.previous : this.#last;
    this.#link(previous, place);
    this.#link(place, next);
  }

  delete(place: Place): void {
    this.#link(place.previous, place.next);
    place.previous = undefined;
    place.next = undefined;
  }

  #link(previous: Place | undefined, next: Place | undefined): void {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
  }
}
