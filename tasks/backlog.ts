import { type Timed, TimeHeap } from "../internal/helpers/time_heap.ts";
import { type Linked, LinkedList } from "./linked_list.ts";

/**
 * Items of one timeline, earliest first, and in order of arrival at a tie. Nearly all arrive in
 * order of time, and go in a list. Only the rest pay for a heap.
 */
export class Backlog<T extends Timed & Linked<T>> {
  readonly timeline: unknown;
  readonly #inOrder = new LinkedList<T>();
  readonly #outOfOrder = new TimeHeap<T>();
  #latest = -Infinity;

  constructor(timeline: unknown) {
    this.timeline = timeline;
  }

  get first(): T | undefined {
    const listed = this.#inOrder.first;
    const other = this.#outOfOrder.first;
    if (!listed || !other) return listed ?? other;
    return other.time < listed.time ? other : listed;
  }

  add(item: T): void {
    if (item.time < this.#latest) {
      this.#outOfOrder.set(item, item.time);
    } else {
      this.#latest = item.time;
      this.#inOrder.insert(item);
    }
  }

  /** Puts an item ahead of all others. None of them may be earlier. */
  addFirst(item: T): void {
    this.#latest = Math.max(this.#latest, item.time);
    this.#inOrder.insert(item, this.#inOrder.first);
  }

  delete(item: T): void {
    if (item.index >= 0) this.#outOfOrder.delete(item);
    else this.#inOrder.delete(item);
  }
}
