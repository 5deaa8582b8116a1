// Makes random programs. A program is plain data: options, and steps that are lists of calls.
// player.ts says what each call does.

/** Numbers in [0, 1) from a seed. They owe nothing to the package, which is what is being tested. */
function chanceFrom(seed) {
  let count = 0;
  const next = () => {
    let bits = Math.imul(seed + 1, 0x9e3779b1) + Math.imul(++count, 0x85ebca6b);
    for (const factor of [0x7feb352d, 0x846ca68b]) bits = Math.imul(bits ^ bits >>> 16, factor);
    return ((bits ^ bits >>> 16) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return {
    below,
    odds: (share) => next() < share,
    pick: (...choices) => choices[below(choices.length)],
    some: (most, make) => Array.from({ length: below(most + 1) }, () => make()),
    /** Calls one of the `[weight, make]` pairs. A weight may be false. */
    weighted(...choices) {
      let left = next() * choices.reduce((sum, [weight]) => sum + weight, 0);
      return choices.find(([weight]) => (left -= weight) < 0)[1]();
    },
  };
}

/**
 * @param subject "timers", "waits" (those of `./async` too) or "tasks" (all three).
 * @param strict Whether the program may depend on the order within a coarse wheel's tick.
 */
export function programFrom(seed, subject, strict) {
  const { below, odds, pick, some, weighted } = chanceFrom(seed);
  const hasTasks = subject === "tasks", hasWaits = subject !== "timers";
  const host = pick("hand", "hand", "hand", "fake", "fake", "fake", "installed");
  const tickMs = pick(1, 1, 1, 5, 10, 1000, 0.1, 0.25, 0.001, hasTasks ? 7 : 16.667);
  const coarse = odds(0.35) && (strict || !hasTasks);
  // No guarantee gives that order, so such a program does nothing that the order could change.
  const isOrdered = strict || !coarse;
  const mayFail = isOrdered && odds(0.3) && (host === "hand" || !hasTasks);
  const onError = odds(0.5);

  // 0eede11 wrongly gave a repeating task the `dueAt` of its tick, if the repeat came within a
  // millionth of its period after the tick before. Programs with tasks stay clear of that: they have
  // no long period, no tick of 16.667, and no fractional tick after weeks of uptime.
  const weeks = hasTasks && !Number.isInteger(tickMs) ? 0 : 2 ** 31;

  const near = () =>
    weighted(
      [6, () => below(12) * tickMs],
      [3, () => below(120) * tickMs / 10],
      [1, () => below(150) * tickMs],
    );
  const far = () => pick(63, 64, 65, 256, 4095, 4097, 70_000, 300_000) * tickMs;
  const delay = () =>
    weighted(
      [40, near],
      [4, far],
      [2, () => pick(29_000, 45_000, 100_000, 2 ** 31 + 5, 1e15, Infinity)],
      [1, () => pick(-1, NaN, "5")],
    );
  const dateGap = () => odds(0.85) ? Math.ceil(near()) : pick(-5000, -3, 0, 45_000, 100_000, 4e6);
  const dateGaps = () =>
    some(6, () => odds(0.92) ? 1 + Math.ceil(near()) : pick(0, 45_000, "throw", "nothing"));
  /** Counts back from the newest, which are the likeliest to be pending. */
  const target = () => below(pick(3, 6, 100));

  const callback = (depth) => ({
    calls: isOrdered && depth < 2 && odds(0.4) ? some(3, () => call(depth + 1)) : [],
    ends: odds(0.9) ? "return" : pick("throw", onError ? "reject" : "throw"),
  });

  const timerCall = (depth) =>
    weighted(
      [16, () => ["after", delay(), callback(depth)]],
      [1, () => ["timer", callback(depth)]],
      [4, () => ["at", dateGap(), callback(depth)]],
      [3, () => ["schedule", dateGaps(), odds(0.3), callback(depth)]],
      [6, () => ["every", delay(), {
        missed: pick("skip", "burst", "delay"),
        count: pick(Infinity, Infinity, 0, 1, 3),
        immediate: odds(0.25),
      }, callback(depth)]],
      [0.4, () => ["crowd", pick(5, 70, 70), near(), pick(0, tickMs / 2)]],
      [9, () => ["reset", depth > 0 && odds(0.4) ? "own" : target(), pick(undefined, delay())]],
      [7, () => ["stop", depth > 0 && odds(0.3) ? "own" : target()]],
      [0.7, () => ["stopAll"]],
      [3, () => [pick("unref", "unref", "ref"), target()]],
      [3, () => ["look"]],
      [0.3, () => ["onShutdown", callback(depth)]],
      [hasTasks ? 0.2 : 0.6, () => ["shutdown", pick("fire", "fire", "cancel")]],
    );

  const waitCall = () =>
    weighted(
      [3, () => ["delay", delay()]],
      [3, () => ["interval", delay(), pick("skip", "burst", "delay"), some(7, consumerStep)]],
      [isOrdered && 4, () => ["deadline", delay(), delay()]],
      [isOrdered && 2, () => ["timeoutSignal", delay()]],
      [isOrdered && 1, () => ["resetTimeout", target(), pick(undefined, delay())]],
      [1, () => ["abort", target()]],
    );
  const consumerStep = () => isOrdered && odds(0.3) ? [pick("stall", "wait"), near()] : [];

  const taskCall = (depth) => {
    const options = () => ({
      key: pick(undefined, "a", "a", "b"),
      timeoutMs: odds(0.25) ? near() : undefined,
      persistent: odds(0.85),
    });
    const job = () => ({
      calls: depth < 2 && odds(0.25) ? some(2, () => call(depth + 1)) : [],
      blocks: odds(0.1) ? pick(3, 6, 11) : 0,
      waits: pick(undefined, undefined, "microtask", near(), near(), near()),
      obeys: odds(0.7),
      reschedules: odds(0.2) ? [pick("before", "after", "too late"), delay()] : [],
      cancels: odds(0.04),
      throws: odds(0.1),
    });
    const period = () => odds(0.95) ? near() : pick(Infinity, -1, NaN);
    const repeats = () => ({ count: pick(Infinity, 0, 1, 3), immediate: odds(0.25) });
    return weighted(
      [12, () => ["taskAfter", delay(), options(), job()]],
      [6, () => ["taskAt", dateGap(), options(), job()]],
      [5, () => ["taskEvery", period(), { ...options(), ...repeats() }, job()]],
      [3, () => ["taskSchedule", dateGaps(), odds(0.3), options(), job()]],
      [3, () => ["cancel", target()]],
      [0.4, () => ["tasksShutdown", pick("cancel", "run", "wait"), pick(undefined, near())]],
    );
  };

  const fault = () =>
    host === "hand" && odds(0.6)
      ? ["break", pick("now", "wallNow", "now is NaN", "wallNow is NaN"), Infinity]
      : ["break", pick("set", "set", "clear"), pick(1, 1, 2, 9)];
  // A fault must not last into the scheduler's microtasks, where nothing could catch it.
  const mayBreak = (depth) => mayFail && !(hasTasks && depth > 0);
  const hostCall = (depth) =>
    weighted(
      [8, () => ["stall", near()]],
      [1, () => ["stall", pick(far(), 30_000, 61_000, weeks)]],
      [2, () => ["jump", pick(1, 3, 999, 1001, 50_000, 5e6) * pick(1, 1, -1)]],
      [mayBreak(depth) && 4, fault],
    );

  const call = (depth) =>
    weighted(
      [hasTasks ? 2 : 10, () => timerCall(depth)],
      [hasWaits && (hasTasks ? 1 : 10), waitCall],
      [hasTasks && 14, () => taskCall(depth)],
      [2, () => hostCall(depth)],
    );

  // A repeat that is skipped wakes the wheel all the same, so with tasks the time moves by little.
  const distance = () =>
    hasTasks || odds(0.9) ? near() : Math.min(pick(far(), 31_000, 100_000), 500_000);
  const move = () =>
    weighted(
      [hasWaits ? 2 : 8, () => ["advance", distance()]],
      [hasWaits ? 8 : 1, () => ["advanceAsync", distance()]],
      [host === "hand" && weeks > 0 && 1, () => ["next"]],
      [host === "hand" && 2, () => ["ring", target()]],
      [host === "hand" && !hasWaits && 0.5, () => ["setBack", near()]],
    );

  const changeOfNewest = () => pick(["reset", 0], ["reset", 0, near()], ["stop", 0], ["unref", 0]);
  const step = () => [
    ...mayFail && odds(0.3) ? [timerCall(0), fault(), changeOfNewest()] : [],
    ...some(4, () => call(0)),
    ...odds(0.75) ? [move()] : [],
  ];
  return {
    host,
    isOrdered,
    now: pick(0, 0, 0.3, 1234.5678, -50, 2 * weeks - 7),
    wheel: {
      tickMs,
      coarse,
      linger: odds(0.3),
      maxBatch: isOrdered && odds(0.2) ? pick(1, 2, 5) : undefined,
      maxPending: isOrdered && odds(0.06) ? pick(3, 8) : undefined,
      maxDelayMs: odds(0.06) ? 100 * tickMs : undefined,
    },
    onError,
    snapshot: odds(0.2),
    scheduler: hasTasks && {
      concurrency: pick(1, 2, 3, Infinity),
      maxQueued: pick(Infinity, Infinity, 2),
      autoRun: odds(0.85),
    },
    steps: [
      step(),
      ...some(24, step),
      hasTasks ? [["tasksShutdown", pick("cancel", "run", "wait"), pick(undefined, near())]] : [],
      [["advanceAsync", 20 * tickMs]],
      [["look"], ["shutdown", pick("fire", "cancel")]],
      [...some(2, () => timerCall(0)), ["advanceAsync", 2 * tickMs]],
    ],
  };
}
