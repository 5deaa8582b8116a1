// A load that lasts, on the real host. Lateness is counted in turns of the loop, beside `setTimeout`.

import assert from "node:assert/strict";
import { Wheel } from "@tickwheel/tickwheel";
import { deadline, delay, timeoutSignal } from "@tickwheel/tickwheel/async";
import { withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { alarmsSettled, block, never, noop, realSleep } from "../support/setup.ts";

const TURN_MS = 16, TIMEOUT_MS = 40, TURNS = 16;

/** Each gives a function that starts a timeout, which calls `start` as it begins and then `end`. */
const TIMEOUTS = {
  deadline: (wheel) => (start, end) => {
    deadline(never(), TIMEOUT_MS, { wheel }).catch(end);
    start();
  },
  timeoutSignal: (wheel) => (start, end) => {
    timeoutSignal(TIMEOUT_MS, { wheel }).signal.onabort = end;
    start();
  },
  withTimeout(wheel) {
    const handler = withTimeout(never, { ms: TIMEOUT_MS, wheel });
    return (start, end) => {
      handler(new Request("http://localhost/")).then(end);
      start();
    };
  },
  "a job's timeoutMs"(wheel) {
    const tasks = new TaskScheduler({ wheel, logLevel: "off" });
    return (start, end) => {
      const job = ({ signal }) => (start(), new Promise((done) => signal.onabort = done).then(end));
      tasks.after(0, job, { timeoutMs: TIMEOUT_MS });
    };
  },
};

/** Keeps the loop busy with what a socket brings, as requests would. `each` is called each millisecond. */
function keepBusy(each) {
  const load = { turn: 0, isOver: false, [Symbol.asyncDispose]: () => (load.isOver = true, ended) };
  const ended = (async () => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    using client = await Deno.connect(listener.addr);
    using server = await listener.accept();
    client.setNoDelay(true);
    while (!load.isOver) {
      const io = Promise.all([server.read(new Uint8Array(8)), client.write(new Uint8Array(1))]);
      load.turn++;
      for (let ms = 0; ms < TURN_MS; ms++) {
        each(load.turn);
        block(1);
      }
      await io;
    }
  })();
  return load;
}

/** For each timeout and plain timer, by how many turns it came after a `setTimeout` of its tick. */
async function turnsLate(wheel, startTimeout) {
  const races = [];
  // Deno may leave its timers out of one turn. So the count goes on at a turn in which one has fired.
  let skipped = 0, lastSeen = 0;
  function turnNow() {
    if (load.turn === lastSeen + 2) skipped++;
    lastSeen = load.turn;
    return load.turn - skipped;
  }
  function race(start) {
    const host = Promise.withResolvers(), ours = Promise.withResolvers();
    const rival = () => setTimeout(() => host.resolve(turnNow()), TIMEOUT_MS + wheel.tickMs + 1);
    start(rival, () => ours.resolve(turnNow()));
    races.push(Promise.all([ours.promise, host.promise]).then(([a, b]) => a - b));
  }
  const started = Promise.withResolvers();
  await using load = keepBusy(() => {
    if (load.turn > TURNS) return started.resolve();
    // A coarse wheel learns of the load from its first late wake-up.
    if (load.turn < 4) return wheel.after(0, noop);
    race(startTimeout);
    race((start, end) => (wheel.after(TIMEOUT_MS, end), start()));
  });
  await started.promise;
  return await Promise.all(races);
}

for (const options of [{}, { linger: true }, { coarse: true }, { coarse: true, linger: true }]) {
  for (const [name, timeouts] of Object.entries(TIMEOUTS)) {
    const kind = Object.keys(options).join(", ") || "exact";
    Deno.test(`under load, ${name} and timers beside it are at most a turn late (${kind})`, async () => {
      // A timer that comes due between two turns may miss the first, and a busy machine widens that gap.
      let late;
      for (let attempt = 0; attempt < 3; attempt++) {
        using wheel = new Wheel(options);
        late = await turnsLate(wheel, timeouts(wheel));
        if (late.every((turns) => turns <= 1)) return;
      }
      const missed = late.filter((turns) => turns > 1);
      assert.ok(
        missed.length < late.length / 10 && Math.max(...missed) === 2,
        `${missed.length} of ${late.length} missed, by up to ${Math.max(...missed)} turns`,
      );
    });
  }
}

Deno.test("under load, work that was due first still wins, on a host timer or on a wheel", async () => {
  const wheel = new Wheel(), other = new Wheel(), outcomes = [], started = Promise.withResolvers();
  const works = [
    () => realSleep(20),
    () => delay(20, { wheel }),
    () => delay(20, { wheel: other }),
  ];
  let count = 0;
  {
    await using _load = keepBusy((turn) => {
      if (turn > TURNS) return started.resolve();
      const work = works[count++ % works.length]();
      outcomes.push(deadline(work, 20 + 2 * TURN_MS, { wheel }).catch(({ name }) => name));
      deadline(never(), 30, { wheel }).catch(noop);
    });
    await started.promise;
    assert.deepEqual((await Promise.all(outcomes)).filter(Boolean), []);
  }
  await realSleep(40);
});

Deno.test("stats() shows how late a held timeout was", async () => {
  const wheel = new Wheel();
  wheel.after(1, noop);
  const timeout = deadline(never(), 5, { wheel }).catch(noop);
  await alarmsSettled();
  setTimeout(() => block(100), 3); // in the turn for which the timeout waits
  block(20);
  await timeout;
  assert.ok(wheel.stats().maxLagMs >= 100, `maxLagMs is ${wheel.stats().maxLagMs}`);
});
