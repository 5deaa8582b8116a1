// The requests that `withTimeout` has from `Deno.serve` and has not answered, for a stop to wait on.
// There is one list for the process, as there is one stop signal.

/** A request in flight. The links are in the item itself, which spares each an allocation. */
export interface Flight {
  readonly request: Request;
  older: Flight | undefined;
  newer: Flight | undefined;
}

let newest: Flight | undefined;
/** One for each stop that is waiting. */
const waits = new Set<(landed: Flight) => void>();

export function takeOff(flight: Flight): void {
  if (newest) newest.newer = flight;
  flight.older = newest;
  newest = flight;
}

export function land(flight: Flight): void {
  const { older, newer } = flight;
  if (older) older.newer = newer;
  if (newer) newer.older = older;
  else if (newest === flight) newest = older;
  flight.older = flight.newer = undefined;
  if (waits.size > 0) waits.forEach((wait) => wait(flight));
}

/** Whether a stop is waiting. New requests are then turned away, as a closed listener would. */
export function isStopping(): boolean {
  return waits.size > 0;
}

/**
 * Waits until the requests that now `matter` have their answers, or until `limit`. If there were
 * any, it then waits for `linger` too.
 */
export async function untilAnswered(
  matter: (request: Request) => boolean,
  limit: Promise<unknown>,
  linger: () => Promise<unknown>,
): Promise<void> {
  const left = new Set<Flight>();
  for (let flight = newest; flight; flight = flight.older) {
    if (matter(flight.request)) left.add(flight);
  }
  if (left.size === 0) return;
  let wait!: (landed: Flight) => void;
  await new Promise((resolve) => {
    waits.add(wait = (landed) => left.delete(landed) && left.size === 0 && resolve(0));
    limit.then(resolve);
  });
  await linger();
  waits.delete(wait);
}
