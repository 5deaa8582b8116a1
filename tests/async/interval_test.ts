import assert from "node:assert/strict";
import { delay, interval } from "@tickwheel/tickwheel/async";
import { setup } from "../support/setup.ts";

/** The first values as "<due>@<time>", for a consumer that spends `slowMs` on the first. */
async function take(count, ms, { missed, slowMs, ...wheelOptions }) {
  const { clock, wheel, log } = setup(wheelOptions);
  await clock.run(async () => {
    for await (const due of interval(ms, { wheel, missed })) {
      if (log.push(`${due}@${clock.now()}`) === count) break;
      if (slowMs && log.length === 1) await delay(slowMs, { wheel });
    }
  });
  assert.equal(wheel.size, 0);
  return log.join(" ");
}

Deno.test("interval yields its due times, without drift", async () => {
  assert.equal(await take(4, 7, { tickMs: 5, maxDelayMs: 7 }), "10@10 15@15 25@25 30@30");
  assert.equal(await take(4, 0.1, { tickMs: 0.1 }), "0.1@0.1 0.2@0.2 0.3@0.3 0.4@0.4");
  assert.equal(await take(2, 0, { tickMs: 5 }), "5@5 10@10");
});

for (
  const [missed, expected] of [
    ["skip", "10@10 20@45 50@50 60@60 70@70"],
    ["burst", "10@10 20@45 30@45 40@45 50@50"],
    ["delay", "10@10 20@45 55@55 65@65 75@75"],
  ]
) {
  Deno.test(`with "${missed}", a slow consumer gets ${expected}`, async () => {
    assert.equal(await take(5, 10, { missed, slowMs: 35 }), expected);
  });
}

Deno.test("return() ends a waiting next() at once, and frees the timer", async () => {
  const { wheel } = setup(),
    times = interval(10, { wheel }),
    waiting = [times.next(), times.next()];
  await times.return();
  assert.deepEqual((await Promise.all(waiting)).map(({ done }) => done), [true, true]);
  assert.equal(wheel.size, 0);
});

Deno.test("an abort is heard in the middle of a burst", async () => {
  const { clock, wheel } = setup(), controller = new AbortController();
  const times = interval(10, { wheel, missed: "burst", signal: controller.signal });
  clock.stall(100);
  await clock.run(() => times.next());
  controller.abort(new Error("stop"));
  await assert.rejects(times.next(), /stop/);
});

Deno.test("bad arguments are refused at the call", () => {
  assert.throws(() => interval(NaN), /RangeError: ms/);
  assert.throws(() => interval(1, { missed: "all" }), /RangeError: missed/);
});

// Real time, since this is about the host's event loop.
Deno.test("a consumer that blocks for longer than the period leaves turns for others", async () => {
  let hadTurn = false, rounds = 0;
  const handle = setTimeout(() => hadTurn = true, 5);
  for await (const _ of interval(1)) {
    for (const end = performance.now() + 3; performance.now() < end;);
    if (hadTurn || ++rounds === 100) break;
  }
  clearTimeout(handle);
  assert.equal(hadTurn, true);
});
