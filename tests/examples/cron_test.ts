import assert from "node:assert/strict";
import { cron } from "../../examples/cron.ts";
import { setupTasks } from "../support/tasks.ts";

// Melbourne repeated 02:00 to 03:00 on 7 April 2024, and skipped it on 6 October. Times are UTC.
for (
  const [behaviour, pattern, from, expected] of [
    [
      "keeps the repeated hour",
      "*/30 * * * *",
      "04-06T14:40",
      "06T15:00 06T15:30 06T16:00 06T16:30 06T17:00",
    ],
    ["crosses the skipped hour", "*/30 * * * *", "10-05T15:10", "05T15:30 05T16:00 05T16:30"],
    ["follows 09:00 into winter", "0 9 * * *", "04-05T00:00", "05T22:00 06T23:00 07T23:00"],
    ["follows 09:00 into summer", "0 9 * * *", "10-04T00:00", "04T23:00 05T22:00 06T22:00"],
  ]
) {
  for (const scheduler of ["wheel", "tasks"]) {
    Deno.test(`croner on ${scheduler}.schedule ${behaviour}`, () => {
      const context = setupTasks(), { clock, log } = context;
      clock.setWallTime(new Date(`2024-${from}Z`));
      context[scheduler].schedule(
        cron(pattern, "Australia/Melbourne"),
        () => log.push(new Date(clock.wallNow()).toJSON().slice(8, 16)),
      );
      for (const _ of expected.split(" ")) clock.next();
      assert.equal(log.join(" "), expected);
    });
  }
}
