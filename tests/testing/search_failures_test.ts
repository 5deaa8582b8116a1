// How a failure is shrunk and told, by `simulate` and by `explore` alike.

import assert from "node:assert/strict";
import lodash from "lodash";
import pRetry from "p-retry";
import rxjs from "rxjs";
import { explore, FakeClock, simulate } from "@tickwheel/tickwheel/testing";
import { ROOT, spawnDeno } from "../support/process.ts";
import { never, noop } from "../support/setup.ts";
import { errorOf, orderOf, sleep } from "./search_support.ts";

const SEARCHES = {
  simulate,
  explore: (test, options) =>
    explore(async (clock) => {
      using _ = clock.install();
      await clock.run(async () => await test(clock));
    }, { reorder: true, shrink: true, ...options }),
};

const isInOrder = async () => await orderOf(sleep(10), sleep(20)) === "ab";
const SEEDS = [1, 3, 5, 7, 9, 11, 13, 15];

for (const [name, search] of Object.entries(SEARCHES)) {
  Deno.test(`${name}: if a failure leaves a mutex held, the error is the first one`, async () => {
    let mutex = Promise.resolve();
    const error = await errorOf(search(async () => {
      await mutex;
      const { promise, resolve } = Promise.withResolvers();
      mutex = promise;
      assert.ok(await isInOrder(), "out of order");
      resolve();
    }));
    assert.equal(error.cause.message, "out of order");
    assert.match(error.message, /keeps state between runs.*\nout of order\n[^]*The faults/);
    assert.doesNotMatch(error.message, /deadlock|perfect clock/);
  });

  Deno.test(`${name}: a failure that does not come again, or that stays, is told as state`, async () => {
    let [runs, isBroken] = [0, false];
    const failsOnce = () => sleep(1).then(() => assert.ok(++runs !== 3));
    const staysBroken = () => sleep(1).then(() => assert.ok(!(isBroken ||= ++runs === 9)));
    for (const test of [failsOnce, staysBroken]) {
      assert.match((await errorOf(search(test))).message, /keeps state between runs/);
    }
  });

  Deno.test(`${name}: a first run that fails and leaves state behind is not lost`, async () => {
    let firstRuns = 0;
    for (const seed of SEEDS) {
      let lost = 0;
      const leaks = (check) => async () => check(lost += await isInOrder() ? 0 : 1);
      const counts = await errorOf(search(leaks((n) => assert.ok(!n, `${n} lost`)), { seed }));
      assert.equal(counts.cause.message, "1 lost");
      assert.match(counts.message, /keeps state between runs/);
      if (!counts.message.includes("on run 1 ")) continue;

      // With the same words each time, state cannot be told from a test that always fails.
      firstRuns++;
      lost = 0;
      const test = leaks((n) => assert.ok(!n, "some lost"));
      const { message } = await errorOf(search(test, { seed }));
      const [, options] = message.match(/keeps state between runs.* first failure with (.*)/);
      lost = 0;
      const again = await errorOf(search(test, { ...eval(`(${options})`), shrink: false }));
      assert.equal(again.cause.message, "some lost");
    }
    assert.ok(firstRuns > 0);
  });

  Deno.test(`${name}: ids and times in a message do not make it another failure`, async () => {
    const error = await errorOf(search(async (clock) => {
      if (!await isInOrder()) throw new Error(`job ${crypto.randomUUID()} lost at ${clock.now()}`);
    }));
    assert.match(error.message, /1 fault: setTimeout, due at 10, was delayed by 10 ms/);
  });

  const TWO_WAYS = {
    "two messages from one line": (isOrderly, isPrompt) => {
      const problem = !isOrderly ? "out of order" : !isPrompt && "slow";
      if (problem) throw Object.assign(new Error(problem), { way: problem });
    },
    "one message from two lines": (isOrderly, isPrompt) => {
      if (!isOrderly) throw Object.assign(new Error("wrong"), { way: "out of order" });
      if (!isPrompt) throw Object.assign(new Error("wrong"), { way: "slow" });
    },
  };
  for (const [how, check] of Object.entries(TWO_WAYS)) {
    Deno.test(`${name}: with ${how}, shrinking keeps to the failure that was found`, async () => {
      const ways = new Set();
      for (const seed of SEEDS) {
        let first;
        const error = await errorOf(search(async (clock) => {
          const start = clock.now();
          const isOrderly = await orderOf(sleep(10), sleep(20)) === "ab";
          try {
            check(isOrderly, clock.now() - start <= 20);
          } catch (error) {
            first ??= error;
            throw error;
          }
        }, { seed }));
        assert.equal(error.cause.way, first.way);
        ways.add(first.way);
      }
      assert.equal(ways.size, 2);
    });
  }

  Deno.test(`${name}: a package's timer has its line and the user's, and each path opens`, async () => {
    const { message } = await errorOf(search(async function test() {
      await rxjs.firstValueFrom(rxjs.timer(5));
      await new Promise((resolve) => {
        // The test's frames have left the stack when the second timer is set.
        rxjs.concat(rxjs.timer(5), rxjs.timer(5)).subscribe({ complete: resolve });
      });
      await pRetry(() => assert.fail(), { retries: 1 });
    }));
    const rows = message.split("The order of events:\n")[1].split("\n");
    assert.match(rows[0], /\/rxjs\/\S+:\d+\) < test \(search_failures_test\.ts:\d+\)/);
    assert.doesNotMatch(rows[2], /search_failures_test/);
    assert.match(rows[3], /\/p-retry\/\S+:\d+/);
    const [, folder] = message.match(/^Short paths are in (.*)/m);
    for (const [, path] of rows.join().matchAll(/([^\s(]+):\d+/g)) {
      assert.ok(Deno.statSync(new URL(path, folder)).isFile);
    }
  });

  Deno.test(`${name}: a late timer is named as what it is`, async () => {
    const { message } = await errorOf(search(async (clock) => {
      const start = clock.now();
      await rxjs.firstValueFrom(rxjs.timer(200));
      assert.equal(clock.now(), start + 200);
    }, { reorder: false }));
    assert.match(message, /1 fault: .*the setInterval for 200/);
    assert.doesNotMatch(message, /alarm/);
  });
}

Deno.test("a body that never settles beside an interval is said not to have", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  setInterval(noop, 10);
  await assert.rejects(
    clock.run(never),
    /endless chain .*setInterval.* body of run\(\) never settled/,
  );
});

Deno.test("a deadlock names a package's last timer by its line and the user's", async () => {
  const clock = new FakeClock();
  using _ = clock.install();
  const load = () => new Promise((resolve) => lodash.delay(resolve, 5));
  await assert.rejects(
    clock.run(() => load().then(never)),
    /was setTimeout at .*\/lodash\/.*, called at .*search_failures_test\.ts/,
  );
});

Deno.test("a test that throws at once, in its first run, is not taken to keep state", async () => {
  function test() {
    throw new Error("wrong");
  }
  for (const search of [simulate, explore]) {
    assert.match((await errorOf(search(test, { shrink: true }))).message, /perfect clock too/);
  }
});

Deno.test("simulate shrinks to one fault beside a heartbeat and a poll", async () => {
  for (const seed of [1, 2]) {
    const error = await errorOf(simulate(async () => {
      setInterval(noop, 15);
      (function poll() {
        setTimeout(poll, 25);
      })();
      await sleep(40);
      await sleep(40);
      assert.equal(await orderOf(sleep(50), sleep(80)), "ab");
    }, { seed }));
    assert.match(error.message, / 1 fault: /);
  }
});

Deno.test("simulate shrinks a failure that needs two faults to those two", async () => {
  const error = await errorOf(simulate(async () => {
    const inOrder = [await isInOrder(), await isInOrder()];
    assert.ok(inOrder.includes(true));
  }));
  assert.match(error.message, /2 faults: setTimeout, due at 10, was delayed by 10 ms; setTimeout/);
});

for (const escape of [(fail) => Promise.resolve().then(fail), queueMicrotask]) {
  Deno.test(`under simulate, an error that escapes from ${escape.name || "a promise"} is a failure`, async () => {
    const error = await errorOf(simulate(async () => {
      if (!await isInOrder()) escape(() => assert.fail("escaped"));
    }));
    assert.equal(error.cause.message, "escaped");
    assert.match(error.message, /1 fault: setTimeout, due at 10, was delayed by 10 ms/);
  });
}

Deno.test("simulate says when no fault is needed, and when the numbers matter", async () => {
  const doomed = await errorOf(simulate(() => sleep(5).then(() => assert.ok(Math.random() > 1))));
  assert.match(doomed.message, /0 faults: it fails on a perfect clock too/);
  const unlucky = await errorOf(simulate(() => assert.ok(Math.random() > 0.05)));
  assert.match(unlucky.message, /0 faults: the numbers that random\(\) gives/);
});

Deno.test("simulate finds and shrinks a race that comes after hundreds of other waits", async () => {
  const error = await errorOf(simulate(async () => {
    await Promise.all(Array.from({ length: 400 }, (_, i) => sleep(100 + i)));
    assert.ok(await isInOrder());
  }));
  assert.match(error.message, / 1 fault: /);
});

Deno.test("the kit knows its own frames in a folder with a space, an accent or brackets", async () => {
  const parent = await Deno.makeTempDir(), folder = `${parent}/José's projects (1)`;
  try {
    const args = ["-c", 'mkdir "$0" && cp -r *.ts internal async testing "$0"', folder];
    await new Deno.Command("sh", { args, cwd: ROOT }).output();
    await Deno.writeTextFile(
      `${folder}/app.ts`,
      `
      import { setTimeout as sleep } from "node:timers/promises";
      import { delay } from "./async/mod.ts";
      import { simulate } from "./testing/mod.ts";
      await simulate(async function test() {
        const slow = (() => delay(20_000))();
        if (await Promise.race([slow, sleep(30_000, "late")])) throw new Error("lost");
      }).catch(({ message }) => console.log(message));`,
    );
    const { stdout, stderr } = await spawnDeno(["run", "-A", `${folder}/app.ts`]).exited;
    assert.match(stdout, /The faults:\n +delay\(\), due at 20000, .* +test \(app\.ts:6\)\n/);
    assert.equal(stderr, "");
  } finally {
    await Deno.remove(parent, { recursive: true });
  }
});
