const PAGE_SIZE = 32;

interface Page<T> {
  items: (T | undefined)[];
  count: number;
}

/**
 * A map from ids that are handed out in sequence. Neighbours share a page, which keeps a table of a
 * million in the processor's cache where a plain `Map` would miss it at each use.
 */
export class IdTable<T extends { readonly id: number }> {
  readonly #pages = new Map<number, Page<T>>();

  get(id: number): T | undefined {
    const item = this.#pages.get(pageOf(id))?.items[id % PAGE_SIZE];
    return item?.id === id ? item : undefined;
  }

  add(item: T): void {
    let page = this.#pages.get(pageOf(item.id));
    if (!page) {
      page = { items: new Array(PAGE_SIZE), count: 0 };
      this.#pages.set(pageOf(item.id), page);
    }
    page.items[item.id % PAGE_SIZE] = item;
    page.count++;
  }

  delete({ id }: T): void {
    if (!this.get(id)) return;
    const page = this.#pages.get(pageOf(id))!;
    page.items[id % PAGE_SIZE] = undefined;
    page.count--;
    if (page.count === 0) this.#pages.delete(pageOf(id));
  }

  values(): T[] {
    return [...this.#pages.values()].flatMap(({ items }) =>
      items.filter((item) => item !== undefined)
    );
  }

  clear(): void {
    this.#pages.clear();
  }
}

function pageOf(id: number): number {
  return Math.floor(id / PAGE_SIZE);
}
