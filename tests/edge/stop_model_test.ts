// The rule of a stop, on random services: each piece of work that it knows of either ends before
// `finished` settles, or is counted in the warning. The model keeps its own books, and knows nothing
// of the stop's steps.

import assert from "node:assert/strict";
import fc from "fast-check";
import { Wheel } from "@tickwheel/tickwheel";
import { debounce, delay } from "@tickwheel/tickwheel/async";
import { shutdownOnSignal, waitUntil, withTimeout } from "@tickwheel/tickwheel/edge";
import { TaskScheduler } from "@tickwheel/tickwheel/tasks";
import { HOUR, never, noop, setup } from "../support/setup.ts";
import { captureErrorLog, captureWarnings } from "./error_log.ts";

const KINDS = ["request", "task", "debounced call", "timer callback", "waitUntil promise"];
/** The kinds that may use the wheel for as long as the grace lasts. */
const SAVES = ["debounced call", "waitUntil promise"];
const STOP_AT = 100;

/** Work that takes `ms`, starts `more`, and then ends in some way. `variant` is the kind's to use. */
const { piece } = fc.letrec((tie) => ({
  piece: fc.record({
    kind: fc.constantFrom(...KINDS),
    variant: fc.boolean(),
    ms: fc.constantFrom(0, 7, 90, 333, 701, 1999, 4321),
    ending: fc.constantFrom(...Array(6).fill("returns"), "fails", "fails", "hangs"),
    more: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie("piece"), { maxLength: 2 })),
  }),
}));

const services = fc.record({
  pieces: fc.array(fc.tuple(fc.nat(300), piece), { maxLength: 6 }),
  coarse: fc.boolean(),
  hasOnError: fc.boolean(),
  hasTasks: fc.boolean(),
  serverMs: fc.constantFrom(undefined, 0, 0, 400, HOUR),
  graceMs: fc.constantFrom(0, 1000, 4000, 4000),
  delayMs: fc.constantFrom(0, 150),
});

async function check({ pieces, coarse, hasOnError, hasTasks, serverMs, graceMs, delayMs }, seen) {
  using logged = captureErrorLog();
  using warned = captureWarnings();
  const failures = [], reported = [];
  const onError = (error) => reported.push(error);
  const { clock, wheel } = setup({ coarse, onError: hasOnError ? onError : undefined });
  const io = new Wheel({ clock });
  const sleep = (ms) => delay(ms, { wheel: io });
  const tasks = hasTasks ? new TaskScheduler({ wheel, onError, logLevel: "off" }) : undefined;
  const controller = new AbortController();
  const open = new Set();
  let isOver = false, lastActive = 0, outlivedWheel = false, closedAt;
  wheel.onShutdown(() => closedAt = clock.now());

  /** Opens the books for a piece, and gives the function that does its work. */
  function enter(spec) {
    const entry = { kind: spec.kind };
    open.add(entry);
    return async () => {
      const wasOpen = !wheel.closed;
      await (spec.ending === "hangs" ? never() : sleep(spec.ms));
      if (isOver) return;
      if (wasOpen && wheel.closed && SAVES.includes(spec.kind)) outlivedWheel = true;
      spec.more.forEach(start);
      open.delete(entry);
      lastActive = clock.now();
      // Before a stop, a debounced call's rejection is an unhandled one, which would end this test.
      if (spec.ending !== "fails" || !(hasOnError || controller.signal.aborted)) return;
      const failure = new Error(spec.kind);
      failures.push(failure);
      throw failure;
    };
  }

  const STARTS = {
    request(spec) {
      // A request ends with its answer, which `onTimeout` may take its time over.
      const entry = { kind: "request" };
      const respond = async () => {
        await (spec.ending === "hangs" ? never() : sleep(spec.ms));
        if (open.has(entry) && !isOver) spec.more.forEach(start);
        return spec.ending === "fails" ? Promise.reject() : new Response();
      };
      const options = { ms: 2500, wheel, onTimeout: spec.variant ? respond : undefined };
      const request = new Request("http://localhost/", { headers: { host: "localhost" } });
      open.add(entry);
      withTimeout(respond, { ...options, watchAfterMs: Infinity })(request, { completed: never() })
        .catch(noop).then(() => (open.delete(entry), lastActive = clock.now()));
    },
    task(spec) {
      // A task that is not yet due is handed back, and so is outside the rule.
      if (tasks?.state === "ready") tasks.after(0, () => enter(spec)());
    },
    "debounced call"(spec) {
      const save = debounce((work) => work(), spec.variant ? 20 : HOUR, { wheel });
      if (spec.ms % 2 === 1 && !wheel.closed) {
        save(async () => {}); // an earlier save, as a live service has made
        save.flush();
      }
      save(enter(spec));
    },
    "timer callback"(spec) {
      // A stop knows of the callbacks that fire once it has begun, up to its shutdown of the wheel.
      if (!wheel.closed) wheel.after(spec.variant ? STOP_AT + 20 : HOUR, enter(spec));
    },
    "waitUntil promise": (spec) => waitUntil(enter(spec)(), { wheel }),
  };
  function start(spec) {
    if (!isOver) STARTS[spec.kind](spec);
  }

  for (const [time, spec] of pieces) io.after(time, () => start(spec));
  io.after(STOP_AT, () => controller.abort());
  const server = serverMs === undefined ? undefined : { shutdown: () => sleep(serverMs) };
  const { signal } = controller;
  const { finished } = shutdownOnSignal({ wheel, server, tasks, graceMs, delayMs, signal });
  const { left, endedAt } = await clock.run(() =>
    finished.catch((error) => reported.push(...error.errors ?? [error])).then(() => {
      isOver = true;
      return { left: [...open], endedAt: clock.now() };
    })
  );

  const counted = [...warned.warnings.join().matchAll(/(\d+) ([a-zA-Z ]+?)s?[,.]/g)]
    .flatMap(([, count, kind]) => Array(Number(count)).fill(kind));
  const unended = left.map(({ kind }) => kind);
  const others = (kinds) => kinds.filter((kind) => kind !== "task").sort();
  assert.deepEqual(others(counted), others(unended));
  // The scheduler gives a task up at its timeout, though the task may end in the last half second.
  const due = (await tasks?.shutdown())?.unfinished.filter(({ state }) => state !== "pending") ??
    [];
  assert.equal(counted.length - others(counted).length, due.length);
  assert.ok(unended.length - others(unended).length <= due.length);
  assert.equal(warned.warnings.length, counted.length > 0 ? 1 : 0);

  const graceEnd = STOP_AT + delayMs + graceMs;
  assert.ok(endedAt <= graceEnd + 510, `it ended at ${endedAt}`);
  if (outlivedWheel) {
    assert.ok(closedAt >= graceEnd, `the wheel closed under a save at ${closedAt}`);
  }
  if (others(counted).length > 0) assert.ok(endedAt >= graceEnd + 500, "it gave up early");
  if (counted.length === 0 && serverMs === 0) {
    assert.equal(endedAt, Math.max(lastActive, STOP_AT + delayMs), "it was not prompt");
  }
  for (const failure of failures.filter(({ message }) => message !== "task")) {
    const reports = [...reported, ...logged.errors].filter((error) => error === failure);
    assert.equal(reports.length, 1, `the failure of a ${failure.message}`);
  }
  for (const kind of counted) seen.add(kind);
  if (counted.length === 0 && endedAt > STOP_AT + delayMs + 500) seen.add("a slow, clean stop");
}

Deno.test("each piece of work ends before a stop does, or is counted in its one warning", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(services, (service) => check(service, seen));
  await fc.assert(property, { seed: 21, numRuns: 400 });
  assert.deepEqual([...seen].sort(), [...KINDS, "a slow, clean stop"].sort());
});
