// The real host is the judge: the same programs run on real timers and under `install()`, and all but
// the time must be the same.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";
import nodeTimers, * as namespace from "node:timers";
import * as promises from "node:timers/promises";
import { promisify } from "node:util";
import fc from "fast-check";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { denoIsAtLeast } from "../support/process.ts";
import { noop } from "../support/setup.ts";

const HAS_WEB_TIMERS = !denoIsAtLeast("2.8.0");
const storage = new AsyncLocalStorage();

async function assertSameAsHost(program) {
  const expected = await program(), clock = new FakeClock();
  using _ = clock.install({ fake: "all" });
  assert.deepEqual(await clock.run(program), expected);
}

// A real host keeps only the order of timers that are set together and due far apart. So each
// program sets all of its timers at once, for one of three times, and order is compared by time.
const STEP = 100;
const DELAYS = [
  [0, 1, -5, NaN, undefined, null, "", "soon", 0.5, Infinity, 2 ** 31, [], true],
  [STEP, `${STEP}`, STEP + 0.4, [STEP], { valueOf: () => STEP }],
  [2 * STEP],
];
const timerSpecs = fc.record({
  source: fc.constantFrom("global", "node:timers", "its namespace"),
  repeats: fc.boolean(),
  delay: fc.constantFrom(0, 1, 2).chain((step) =>
    fc.tuple(fc.constant(step), fc.nat(DELAYS[step].length - 1))
  ),
  args: fc.array(fc.jsonValue({ maxDepth: 1 }), { maxLength: 2 }),
  uses: fc.subarray(["unref", "ref", "refresh", "clear", "clear by id", "clear as the other"], {
    maxLength: 2,
  }),
});

async function trace(specs) {
  const facts = [], fired = [[], [], []];
  let step = 0;
  for (const [id, { source, repeats, delay: [due, index], args, uses }] of specs.entries()) {
    const timers = { "global": globalThis, "node:timers": nodeTimers }[source] ?? namespace;
    const { clearTimeout, clearInterval } = timers;
    const callback = function (...received) {
      const self = this === handle ? "the handle" : this === globalThis ? "global" : typeof this;
      fired[step].push({ id, received, self, store: storage.getStore() });
      if (repeats) clearInterval(handle);
    };
    const start = repeats ? "setInterval" : "setTimeout";
    const handle = storage.run(id, () => timers[start](callback, DELAYS[due][index], ...args));
    for (const use of uses) {
      if (use === "clear") (repeats ? clearInterval : clearTimeout)(handle);
      else if (use === "clear by id") clearTimeout(+handle);
      else if (use === "clear as the other") (repeats ? clearTimeout : clearInterval)(handle);
      else facts.push(handle[use]?.() === handle);
    }
    facts.push(
      typeof handle,
      handle.constructor.name,
      handle.hasRef?.(),
      Number.isInteger(+handle),
    );
  }
  await Promise.all([0.5, 1.5, 2.5].map((at) => promises.setTimeout(at * STEP).then(() => step++)));
  // Within a step, only timers of one source and delay have an order.
  const groupOf = ({ id }) =>
    String([specs[id].source, specs[id].delay, specs[id].uses.includes("refresh")]);
  return [
    facts,
    fired.map((list) => list.toSorted((a, b) => groupOf(a).localeCompare(groupOf(b)))),
  ];
}

Deno.test("random programs see the same timers as on the real host", async () => {
  const programs = fc.sample(fc.array(timerSpecs, { minLength: 15, maxLength: 15 }), {
    seed: 2026,
    numRuns: 12,
  });
  const { emitWarning } = process;
  process.emitWarning = noop; // the host warns of odd delays
  try {
    for (const specs of programs) await assertSameAsHost(() => trace(specs));
  } finally {
    process.emitWarning = emitWarning;
  }
});

Deno.test("an overflowing delay, a refresh after firing and a microtask come as on the host", () =>
  assertSameAsHost(async () => {
    const log = [];
    setTimeout(() => log.push("overflow"), 2 ** 32 + 2 * STEP);
    setTimeout(() => (log.push("first"), queueMicrotask(() => log.push("microtask"))), STEP);
    setTimeout(() => log.push("second"), STEP);
    const again = nodeTimers.setTimeout(() => log.push("again") < 3 && again.refresh(), 5);
    await promises.setTimeout(3 * STEP);
    return log;
  }));

Deno.test("the promised forms give what the host's give", () =>
  assertSameAsHost(async () => {
    const outcome = (promise) => promise.catch(({ name, code, cause }) => [name, code, cause]);
    const controller = new AbortController(), { signal } = controller, ticks = [];
    nodeTimers.setTimeout(() => controller.abort("why"), 1);
    const forms = [promises.setTimeout, ...HAS_WEB_TIMERS ? [] : [promisify(setTimeout)]];
    const results = await Promise.all([
      ...forms.map((sleep) => sleep(2, "value")),
      ...forms.map((sleep) => outcome(sleep(STEP, "value", { signal }))),
      ...forms.map((sleep) => outcome(sleep(2, "value", { signal: AbortSignal.abort("gone") }))),
      promises.scheduler.wait(2),
      HAS_WEB_TIMERS || promises.setImmediate("value"),
    ]);
    for await (const value of promises.setInterval(2, "tick")) if (ticks.push(value) === 2) break;
    const timeout = AbortSignal.timeout("2");
    await promises.setTimeout(STEP);
    return [results, ticks, String(timeout.reason)];
  }));

Deno.test("bad arguments throw what they throw on the host", () =>
  assertSameAsHost(() =>
    [
      () => setTimeout(noop, 1n),
      () => setInterval(noop, Symbol()),
      () => nodeTimers.setTimeout("code"),
      ...HAS_WEB_TIMERS ? [] : [() => setTimeout("code"), () => setInterval()],
      () => setImmediate(noop).constructor.name,
      () => [undefined, null, {}, "x", -1].map((handle) => clearTimeout(handle)),
      ...[[], [-1], [NaN], [2 ** 53], [1n]].map((args) => () => AbortSignal.timeout(...args)),
      () => performance.measure("m", "no such mark"),
      () => +new Date(undefined),
    ].map((call) => {
      try {
        return call();
      } catch ({ name, code }) {
        return [name, code];
      }
    })
  ));

const FUNCTIONS = [
  [globalThis, "setTimeout setInterval clearTimeout clearInterval setImmediate Date"],
  [AbortSignal, "timeout"],
  [performance, "now mark measure"],
  [process, "hrtime uptime"],
  [Deno, "readFile"],
  [crypto.subtle, "digest"],
];

Deno.test("the faked functions and Date look from outside as the host's do", () =>
  assertSameAsHost(() => {
    const looks = (
      value,
    ) => [typeof value, value.name, value.length, Reflect.ownKeys(value).map(String).sort()];
    class Stamp extends Date {}
    return [
      FUNCTIONS.map((
        [target, names],
      ) => [Object.keys(target).sort(), ...names.split(" ").map((name) => looks(target[name]))]),
      [
        looks(Date.now),
        Object.keys(Date),
        typeof Date(),
        Object.prototype.toString.call(new Date()),
      ],
      [new Date().constructor === Date, new Stamp() instanceof Date, structuredClone(new Date(5))],
      [Number.isInteger(Date.now()), Deno.inspect(new Date(0)), JSON.stringify(new Date(0))],
    ];
  }));
