// A search box with a plausible bug, and its fix. `search_box_test.ts` finds the bug with `explore`.

export type Search = (query: string) => Promise<string>;
export type OnInput = (query: string) => Promise<void>;

/** Shows each answer as it comes. But an answer to an older query may come last. */
export function showEach(search: Search, show: (answer: string) => void): OnInput {
  return async (query) => show(await search(query));
}

/** Shows an answer only if its query is still the newest. */
export function showNewest(search: Search, show: (answer: string) => void): OnInput {
  let newest = 0;
  return async (query) => {
    const own = ++newest, answer = await search(query);
    if (own === newest) show(answer);
  };
}
