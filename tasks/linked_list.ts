/** What a list holds. It is in at most one. */
export interface Linked<T> {
  previous: T | undefined;
  next: T | undefined;
}

/** A list that any item can enter or leave in O(1). */
export class LinkedList<T extends Linked<T>> {
  first: T | undefined;
  #last: T | undefined;

  /** Puts `item` before `next`, or without that at the end. */
  insert(item: T, next?: T): void {
    const previous = next ? next.previous : this.#last;
    this.#link(previous, item);
    this.#link(item, next);
  }

  delete(item: T): void {
    this.#link(item.previous, item.next);
    item.previous = undefined;
    item.next = undefined;
  }

  #link(previous: T | undefined, next: T | undefined): void {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
  }
}
