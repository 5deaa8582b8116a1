import assert from "node:assert/strict";
import { counted, realBug } from "./harness.ts";

// https://github.com/sindresorhus/p-map/commit/82b8cdc
// Written after reading the fix.
realBug({
  name: "p-map",
  old: "7.0.3",
  mended: "7.0.4",
  bug: "pMapIterable runs more mappers than `concurrency` if its source is asynchronous",
  broken: /uploads at once/,
  async test({ pMapIterable }, { sleep, scale }) {
    async function* pages() {
      for (let page = 0; page < 6; page++) yield await sleep(30 * scale);
    }
    const upload = counted(() => sleep(40 * scale));
    await Array.fromAsync(pMapIterable(pages(), upload, { concurrency: 2, backpressure: 4 }));
    assert.ok(upload.most <= 2, `${upload.most} uploads at once`);
  },
});

// https://github.com/sindresorhus/p-queue/commit/7b3f53e
// Written after reading the fix.
realBug({
  name: "p-queue",
  old: "8.1.1",
  mended: "9.0.0",
  bug: "a task that is added to an idle queue starts without waiting for the interval",
  broken: /apart/,
  async test({ default: PQueue }, { sleep, scale }) {
    const queue = new PQueue({ intervalCap: 1, interval: 100 * scale });
    const starts = [];
    async function request() {
      starts.push(performance.now());
      await sleep(10 * scale);
    }
    await Promise.all([
      sleep(50 * scale).then(() => queue.addAll([request, request])),
      sleep(300 * scale).then(() => queue.add(request)),
    ]);
    const gap = Math.min(starts[1] - starts[0], starts[2] - starts[1]);
    assert.ok(gap >= 100 * scale, `two requests started ${gap} ms apart`);
  },
});

// https://github.com/connor4312/cockatiel/commit/a44709f
// Written after reading the fix.
realBug({
  name: "cockatiel",
  old: "3.2.1",
  mended: "4.0.0",
  bug: "a bulkhead's queue stops for good at a call that was aborted while it waited",
  broken: /never settled/,
  async test({ bulkhead }, { sleep, scale }) {
    const policy = bulkhead(1, 10);
    let unsettled = 0;
    for (let i = 0; i < 3; i++) {
      unsettled++;
      policy.execute(() => sleep(40 * scale), AbortSignal.timeout(200 * scale))
        .catch(() => {})
        .finally(() => unsettled--);
    }
    await sleep(10_000 * scale);
    assert.equal(unsettled, 0, "a call never settled");
  },
});

// https://github.com/DirtyHairy/async-mutex/issues/52
// Written without reading the fix.
realBug({
  name: "async-mutex",
  old: "0.3.2",
  mended: "0.4.0",
  bug: "waitForUnlock() resolves although the lock has passed straight to the next holder",
  broken: /never free/,
  async test({ Mutex }, { sleep, scale }) {
    const mutex = new Mutex();
    let unfinished = 0, wasFree = false;
    function write() {
      unfinished++;
      return mutex.runExclusive(async () => {
        await sleep(30 * scale);
        if (--unfinished === 0) wasFree = true;
      });
    }
    async function read() {
      await mutex.waitForUnlock();
      assert.ok(wasFree, "a reader went ahead, though the lock was never free");
    }
    await Promise.all([write(), read(), sleep(100 * scale).then(write)]);
  },
});
