// A cron library plugs into `wheel.schedule` and `tasks.schedule` as their `next`:
//
//   wheel.schedule(cron("0 9 * * 1-5", "Europe/Berlin"), callback);

import { Cron } from "croner";

export function cron(pattern: string, timezone: string): (previous: Date) => Date | null {
  const dates = new Cron(pattern, { timezone }); // with no function, croner starts no timer
  return (previous) => dates.nextRun(previous);
}
