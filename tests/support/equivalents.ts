// The table in docs/testing.md, to be run. Each row is a feature, its form in each library, and what
// `logOf` then gives. A library whose result differs from ours has its own.

/** Uses `feature` on a fake clock that is installed at date 0, with three timers pending. */
export async function logOf(clock, feature) {
  const log = [], note = (name) => log.push(`${name}@${Date.now()}`);
  setTimeout(() => (note("a"), Promise.resolve().then(() => note("then"))), 10);
  setTimeout(note, 10, "b");
  setTimeout(note, 30, "c");
  const result = feature(clock);
  const seen = result instanceof Promise ? await result.then(() => [...log]) : [...log];
  return [...seen, `end@${Date.now()}`].join(" ");
}

const all = (use) => ({ ours: use, sinon: use, FakeTime: use });
const count = (timers) => (clock) => clock[clock.advance ? "advance" : "tick"](timers(clock));

export const ROWS = {
  "advance": {
    ...all((clock) => clock.tick(20)),
    ours: (clock) => clock.advance(20),
    expected: "a@10 b@10 end@20",
  },
  "advanceAsync": {
    ...all((clock) => clock.tickAsync(20)),
    ours: (clock) => clock.advanceAsync(20),
    expected: "a@10 then@10 b@10 end@20",
    differs: { FakeTime: "a@10 b@10 then@20 end@20" },
  },
  "next": {
    ...all((clock) => clock.next()),
    expected: "a@10 b@10 end@10",
    differs: { sinon: "a@10 end@10" },
  },
  "nextAsync": {
    ...all((clock) => clock.nextAsync()),
    expected: "a@10 then@10 b@10 end@10",
    differs: { sinon: "a@10 then@10 end@10", FakeTime: "a@10 b@10 then@10 end@10" },
  },
  "runAll": { ...all((clock) => clock.runAll()), expected: "a@10 b@10 c@30 end@30" },
  "runAllAsync": {
    ...all((clock) => clock.runAllAsync()),
    expected: "a@10 then@10 b@10 c@30 end@30",
    differs: { FakeTime: "a@10 b@10 then@10 c@30 end@30" },
  },
  "to the last": {
    ours: (clock) => clock.advance(clock.pending().at(-1).time - clock.now()),
    sinon: (clock) => clock.runToLast(),
    expected: "a@10 b@10 c@30 end@30",
  },
  "microtasks": {
    ours: (clock) => (clock.advance(10), clock.advanceAsync(0)),
    FakeTime: (clock) => (clock.tick(10), clock.runMicrotasks()),
    expected: "a@10 b@10 then@10 end@10",
  },
  "jump": {
    ours: (clock) => (clock.stall(20), clock.advance(0)),
    sinon: (clock) => clock.jump(20),
    expected: "a@20 b@20 end@20",
  },
  "setWallTime": {
    ours: (clock) => (clock.setWallTime(new Date(500)), clock.advance(10)),
    sinon: (clock) => (clock.setSystemTime(500), clock.tick(10)),
    expected: "a@510 b@510 end@510",
  },
  "wallNow": {
    ...all((clock) => (clock.tick(4), clock.tick(clock.now))),
    ours: (clock) => (clock.advance(4), clock.advance(clock.wallNow())),
    expected: "end@8",
  },
  "count": {
    ours: count((clock) => clock.pending().length),
    sinon: count((clock) => clock.countTimers()),
    expected: "end@3",
  },
  "moving by itself": {
    ours: (clock) => clock.run(untilThirty),
    sinon: (clock) => (clock.setTickMode({ mode: "nextAsync" }), untilThirty()),
    expected: "a@10 then@10 b@10 c@30 end@30",
  },
};

function untilThirty() {
  return new Promise((resolve) => setTimeout(resolve, 30));
}

/** The rows that `library` has, as [name, feature, expected]. */
export const rowsOf = (library) =>
  Object.entries(ROWS).filter(([, row]) => row[library])
    .map(([name, row]) => [name, row[library], row.differs?.[library] ?? row.expected]);
