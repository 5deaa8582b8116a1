import assert from "node:assert/strict";
import { correctUse, counted } from "./harness.ts";

correctUse({
  name: "rxjs",
  version: "7.8.2",
  holds: "a search box shows the reply to the last query",
  right: "switchMap",
  wrong: "mergeMap",
  broken: /it shows/,
  async test(rx, { sleep, scale, choice }) {
    const typed = new rx.Subject();
    const search = (query) => sleep(50 * scale).then(() => query);
    const shown = rx.lastValueFrom(typed.pipe(rx.debounceTime(30 * scale), rx[choice](search)));
    for (const query of ["t", "tick", "tickwheel"]) {
      typed.next(query);
      await sleep(40 * scale);
    }
    typed.complete();
    assert.equal(await shown, "tickwheel", `it shows "${await shown}"`);
  },
});

correctUse({
  name: "rxjs",
  version: "7.8.2",
  holds: "events that are a millisecond apart are stored in their order",
  right: "concatMap",
  wrong: "mergeMap",
  broken: /out of order/,
  async test(rx, { sleep, scale, choice }) {
    const events = rx.merge(...[3, 1, 2].map((n) => rx.timer(n * scale).pipe(rx.map(() => n))));
    const store = (event) => sleep(20 * scale).then(() => event);
    const stored = events.pipe(rx.delay(10 * scale), rx[choice](store), rx.toArray());
    assert.deepEqual(await rx.lastValueFrom(stored), [1, 2, 3], "stored out of order");
  },
});

correctUse({
  name: "bottleneck",
  version: "2.19.5",
  holds: "jobs start in turn, and no more than two run at once",
  right: 2,
  wrong: 3,
  broken: /at once/,
  async test({ default: Bottleneck }, { sleep, scale, choice }) {
    const limiter = new Bottleneck({ maxConcurrent: choice, minTime: 20 * scale });
    const started = [];
    const job = counted((id) => {
      started.push(id);
      return sleep(30 * scale);
    });
    await Promise.all([1, 2, 3, 4].map((id) => limiter.schedule(job, id)));
    assert.deepEqual(started, [1, 2, 3, 4]);
    assert.ok(job.most <= 2, `${job.most} jobs ran at once`);
  },
});

correctUse({
  name: "p-throttle",
  version: "8.1.1",
  holds: "calls start in turn, and none before its window",
  right: 2,
  wrong: 3,
  broken: /before its window/,
  async test({ default: pThrottle }, { sleep, scale, choice }) {
    const interval = 50 * scale;
    const start = Date.now();
    const started = [];
    const request = pThrottle({ limit: choice, interval })(async (id) => {
      started.push(id);
      const opens = start + Math.floor(id / 2) * interval;
      assert.ok(Date.now() >= opens, `call ${id} started before its window`);
      await sleep(30 * scale);
    });
    await Promise.all([0, 1, 2, 3, 4].map((id) => request(id)));
    assert.deepEqual(started, [0, 1, 2, 3, 4]);
  },
});

correctUse({
  name: "p-queue",
  version: "10.0.0",
  holds: "all the work is done once the queue is idle",
  right: "onIdle",
  wrong: "onEmpty",
  broken: /not done/,
  async test({ default: PQueue }, { sleep, scale, choice }) {
    const queue = new PQueue({ concurrency: 2, intervalCap: 2, interval: 100 * scale });
    let done = 0;
    for (let i = 0; i < 4; i++) queue.add(() => sleep(30 * scale).then(() => done++));
    await queue[choice]();
    assert.equal(done, 4, "some work is not done");
  },
});

correctUse({
  name: "async-mutex",
  version: "0.5.0",
  holds: "each deposit that gets the lock in time is counted",
  right: 1,
  wrong: 2,
  broken: /deposit was lost/,
  async test({ Semaphore, withTimeout }, { sleep, scale, choice }) {
    const lock = withTimeout(new Semaphore(choice), 100 * scale);
    let balance = 0;
    async function deposit() {
      const read = balance;
      await sleep(20 * scale);
      balance = read + 1;
    }
    const results = await Promise.allSettled([0, 30, 60].map(async (startMs) => {
      await sleep(startMs * scale);
      await lock.runExclusive(deposit);
    }));
    const accepted = results.filter(({ status }) => status === "fulfilled").length;
    assert.equal(balance, accepted, "a deposit was lost");
  },
});

correctUse({
  name: "p-retry",
  version: "9.0.0",
  holds: "jitter never makes a pause shorter than its doubling minimum",
  right: 2,
  wrong: 1.5,
  broken: /paused for only/,
  async test({ default: pRetry }, { sleep, scale, choice }) {
    const pauses = [];
    let failedAt;
    await pRetry(async (attempt) => {
      if (attempt > 1) pauses.push(Date.now() - failedAt);
      await sleep(10 * scale);
      failedAt = Date.now();
      if (attempt < 4) throw new Error("503");
    }, { minTimeout: 100 * scale, factor: choice, randomize: true });
    for (const [i, ms] of pauses.entries()) {
      assert.ok(ms >= 100 * scale * 2 ** i, `it paused for only ${ms} ms`);
    }
  },
});

correctUse({
  name: "lru-cache",
  version: "11.6.6",
  holds: "readers of one key share a load",
  right: (cache, key) => cache.fetch(key),
  wrong: async (cache, key, load) => cache.get(key) ?? cache.set(key, await load()).get(key),
  broken: /loads at once/,
  async test({ LRUCache }, { sleep, scale, choice: read }) {
    const load = counted(() => sleep(30 * scale).then(() => "prices"));
    const cache = new LRUCache({ max: 10, ttl: 100 * scale, fetchMethod: load });
    await Promise.all([10, 50, 200].map(async (startMs) => {
      await sleep(startMs * scale);
      assert.equal(await read(cache, "key", load), "prices");
    }));
    assert.equal(load.most, 1, `${load.most} loads at once`);
  },
});

correctUse({
  name: "lodash",
  version: "4.18.1",
  holds: "a throttle draws the last position",
  right: { trailing: true },
  wrong: { trailing: false },
  broken: /never drawn/,
  async test({ default: _ }, { sleep, scale, choice }) {
    let drawn;
    const draw = _.throttle((position) => drawn = position, 100 * scale, choice);
    for (const position of [1, 2, 3, 4]) {
      await sleep(40 * scale);
      draw(position);
    }
    await sleep(500 * scale);
    assert.equal(drawn, 4, "the last position was never drawn");
  },
});

correctUse({
  name: "croner",
  version: "11.2.0",
  holds: "a protected job never overlaps itself",
  right: { protect: true },
  wrong: { protect: false },
  broken: /runs at once/,
  async test({ Cron }, { sleep, scale, choice }) {
    const backUp = counted(() => sleep(400 * scale));
    const job = new Cron(`*/${scale} * * * * *`, choice, backUp);
    await sleep(3000 * scale);
    job.stop();
    assert.equal(backUp.most, 1, `${backUp.most} runs at once`);
  },
});
