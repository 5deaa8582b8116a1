/** When a run is due, on the monotonic clock. The times of two timelines cannot be compared. */
export interface Rank {
  readonly timeline: unknown;
  readonly time: number;
}

/** Sorts the items of each timeline by time. Timelines and ties keep the order that they had. */
export function sortByRank<T>(items: T[], rankOf: (item: T) => Rank): T[] {
  const byTimeline = new Map<unknown, { item: T; time: number }[]>();
  for (const item of items) {
    const { timeline, time } = rankOf(item);
    const group = byTimeline.get(timeline) ?? [];
    group.push({ item, time });
    byTimeline.set(timeline, group);
  }
  return [...byTimeline.values()]
    .flatMap((group) => group.sort((a, b) => a.time === b.time ? 0 : a.time - b.time))
    .map(({ item }) => item);
}
