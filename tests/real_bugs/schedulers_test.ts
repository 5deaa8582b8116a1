import assert from "node:assert/strict";
import { realBug } from "./harness.ts";

function silenceWarnings() {
  const { warn } = console;
  console.warn = () => {};
  return { [Symbol.dispose]: () => console.warn = warn };
}

// https://github.com/kelektiv/node-cron/issues/962
// Written after reading the fix.
realBug({
  name: "cron",
  old: "4.1.4",
  mended: "4.3.0",
  bug: "a job stops for good if its next time passes while that time is being worked out",
  options: { clockFaults: ["creep"] },
  scales: [1], // the clock creeps by a second at most, whatever the job's period
  broken: /stopped by itself/,
  async test({ CronJob }, { sleep }) {
    using _ = silenceWarnings(); // the mended version warns of each time that it misses
    const job = CronJob.from({ cronTime: "* * * * * *", onTick() {}, start: true });
    await sleep(1500);
    assert.ok(job.isActive, "the job stopped by itself");
    job.stop();
  },
});

// https://github.com/node-cron/node-cron/pull/116
// Written after reading the fix.
realBug({
  name: "node-cron",
  old: "2.0.1",
  mended: "2.0.2",
  bug: "a job runs twice in one second if its timer fires early",
  options: { clockFaults: ["early"] },
  scales: [1], // it wakes each second, whatever the job's period
  broken: /ran twice/,
  async test({ default: cron }, { sleep }) {
    const seconds = [];
    const job = cron.schedule("* * * * * *", () => seconds.push(Math.floor(Date.now() / 1000)));
    await sleep(3500);
    job.stop();
    assert.equal(new Set(seconds).size, seconds.length, "the job ran twice in one second");
  },
});
