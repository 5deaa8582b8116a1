// Runs a program on one source of the package, through its public API, and gives a line for all
// that a user could have seen. A line's `detail` names it as one that no guarantee covers.

import { AsyncLocalStorage } from "node:async_hooks";
import { fakeHost, handHost, settle, Spy } from "./hosts.ts";

/** A callback makes its calls this many times, and ends its timer after that many: so all ends. */
const ACTIVE_FIRINGS = 3, MAX_FIRINGS = 12;

const storage = new AsyncLocalStorage();
const planted = (name) => Object.assign(new Error(), { name: `${name} failed` });
const among = (items, index) => items.at(-1 - index % items.length);

export async function play(source, program) {
  const trace = new Trace(program);
  const spy = new Spy((alarm, event, ...args) => {
    if (event === "rings") trace.lastRing = host.now();
    trace.add([alarm, event, ...args], program.wheel.coarse && "coarse-alarms");
  });
  const host = program.host === "hand"
    ? handHost(program.now, spy, trace.attempt)
    : fakeHost(program.now, spy, source.FakeClock);
  trace.now = host.now;
  using _installed = program.host === "installed" ? host.clock.install() : undefined;
  const wheel = new source.Wheel({
    ...program.wheel,
    clock: program.host === "installed" ? undefined : host.clock,
    onError: program.onError ? (error) => trace.error("onError", error) : undefined,
    snapshot: program.snapshot ? AsyncLocalStorage.snapshot : undefined,
  });
  const world = { source, program, trace, host, wheel, spy, perform, hasTimeouts: false };
  const calls = {
    ...host,
    break: (method, times) => void spy.broken.set(method, times),
    setBack: (ms) => wheel.size === 0 && host.stall(-ms),
    advanceAsync: (ms) =>
      void (moving = host.advanceAsync(ms).catch((error) => trace.error("advanceAsync", error))),
    ...timerCalls(world),
    ...waitCalls(world),
    ...program.scheduler && taskCalls(world),
  };
  let moving;

  function perform(list, own) {
    for (const [name, ...args] of list) {
      trace.attempt(name, () => calls[name](...args.map((arg) => arg === "own" ? own : arg)));
    }
  }

  for (const [index, step] of program.steps.entries()) {
    storage.run(`step ${index}`, () => perform(step));
    spy.broken.clear();
    await moving;
    await settle();
    spy.broken.clear();
    const { pending, fired, stopped, ...wakeups } = wheel.stats();
    trace.add(["stats", { pending, fired, stopped }, wheel.size, wheel.closed]);
    const isHeld = world.hasTimeouts && program.host !== "hand";
    trace.add([wakeups], isHeld ? "held-lag" : program.wheel.coarse && "coarse-alarms");
    if (calls.list) trace.add(["tasks", calls.list()]);
    trace.endStep(index);
  }
  return trace.lines;
}

class Trace {
  lines = [];
  now;
  lastRing;
  #step = [];
  #outcomes = [];
  #isOrdered;

  constructor({ isOrdered }) {
    this.#isOrdered = isOrdered;
  }

  add(words, detail) {
    this.#step.push({ text: `@${this.now()} ${words.map(show).join(" ")}`, detail });
  }

  /** A list in an order that is promised only for some programs. */
  list(items) {
    return this.#isOrdered ? items : items.toSorted();
  }

  error(name, error) {
    const errors = error instanceof AggregateError ? error.errors : [];
    this.add([name, "threw", error?.name, this.list(errors.map(({ name }) => name))]);
    this.add([name, "said", [error, ...errors].map((each) => each?.message)], "messages");
  }

  attempt = (name, call) => {
    try {
      const result = call();
      // Whether a coarse wheel had a wake-up to come, or work in it, depends on its alarm.
      const tellsOfAlarm = !this.#isOrdered && ["next", "ring"].includes(name);
      this.add([name, "gave", result], tellsOfAlarm && "coarse-alarms");
    } catch (error) {
      this.error(name, error);
    }
  };

  /** How many microtasks a promise takes is a detail, so its outcome waits for the step's end. */
  follow(name, promise) {
    const note = (...outcome) => {
      this.add([name, "settles"], "microtasks");
      const time = this.#isOrdered ? this.lastRing : this.now();
      this.#outcomes.push({ text: `${name} ${show(outcome)} after the ring at ${time}` });
    };
    return promise.then((value) => note("resolved", value), (error) => {
      note("rejected", error?.name);
      this.#outcomes.push({ text: `${name} said ${error?.message}`, detail: "messages" });
    });
  }

  endStep(step) {
    const byText = (a, b) => a.text < b.text ? -1 : +(a.text > b.text);
    if (!this.#isOrdered) this.#step.sort(byText);
    const lines = [...this.#step.splice(0), ...this.#outcomes.splice(0).sort(byText)];
    for (const line of lines) this.lines.push({ ...line, step });
  }
}

function show(value) {
  if (value instanceof Date) return String(+value);
  if (Array.isArray(value)) return `[${value.map(show).join(" ")}]`;
  if (typeof value === "object" && value) return show(Object.entries(value).flat());
  return Object.is(value, -0) ? "-0" : String(value);
}

/** A `next` for `schedule`, which goes through `gaps` once, or round and round. */
function nextFrom(gaps, cycles, trace) {
  let asked = 0;
  return (previous) => {
    trace.add(["next is given", previous]);
    const gap = cycles ? gaps[asked++ % gaps.length] : gaps[asked++];
    if (gap === "throw") throw planted("next");
    if (gap === "nothing") return undefined;
    return gap === undefined ? null : new Date(+previous + gap);
  };
}

function timerCalls({ program, trace, host, wheel, perform }) {
  const timers = [];
  const timerAt = (target) => typeof target === "number" ? among(timers, target) : target;
  const keep = (timer) => timers.push(timer) - 1;
  const names = (list) => trace.list(list.map((timer) => timers.indexOf(timer)));
  const callback = ({ calls, ends }) => {
    let firings = 0;
    return (timer, reason) => {
      const name = `timer ${timers.indexOf(timer)}`;
      const context = program.snapshot && storage.getStore();
      trace.add([name, "fires", reason, timer.pending, timer.deadline, timer.data, context]);
      if (++firings <= ACTIVE_FIRINGS) perform(calls, timer);
      if (firings >= MAX_FIRINGS) timer.stop();
      if (ends === "throw") throw planted(name);
      if (ends === "reject") return Promise.reject(planted(name));
    };
  };
  return {
    after: (ms, then) => keep(wheel.after(ms, callback(then), "data")),
    timer: (then) => keep(wheel.timer(callback(then))),
    at: (gap, then) => keep(wheel.at(new Date(host.wallNow() + gap), callback(then))),
    every: (ms, options, then) => keep(wheel.every(ms, callback(then), options)),
    schedule: (gaps, cycles, then) =>
      keep(wheel.schedule(nextFrom(gaps, cycles, trace), callback(then))),
    crowd(count, ms, gap) {
      for (let i = 0; i < count; i++) keep(wheel.after(ms + i * gap, callback({ calls: [] })));
    },
    reset: (target, ms) => timerAt(target)?.reset(ms),
    stop: (target) => timerAt(target)?.stop(),
    stopAll: () => timers.filter((timer) => timer.stop()).length,
    ref: (target) => timerAt(target)?.ref().pending,
    unref: (target) => timerAt(target)?.unref().pending,
    look: () => [names(wheel.timers()), timers.map((timer) => [timer.pending, timer.deadline])],
    shutdown: (pending) => names(wheel.shutdown({ pending })),
    onShutdown: ({ calls, ends }) =>
      void wheel.onShutdown((pending) => {
        trace.add(["a listener hears", pending]);
        perform(calls);
        if (ends === "throw") throw planted("a listener");
      }),
  };
}

function waitCalls(world) {
  const { source, trace, host, wheel, spy } = world;
  const controllers = [], timeouts = [];
  /** Starts a wait that the program can abort. */
  const start = (kind, wait) => {
    const controller = new AbortController();
    const name = `${kind} ${controllers.push(controller)}`;
    const promise = wait({ wheel, signal: controller.signal }, name);
    if (promise) trace.follow(name, promise);
  };
  async function consume(dueTimes, steps, name) {
    for await (const due of dueTimes) {
      trace.add([name, "yields", due]);
      if (steps.length === 0) break;
      const [[kind, ms]] = steps;
      steps = steps.slice(1);
      if (kind === "stall") host.stall(ms);
      if (kind === "wait") await source.delay(ms, { wheel });
    }
  }
  return {
    delay: (ms) => start("delay", (options) => source.delay(ms, options)),
    interval: (ms, missed, steps) =>
      start(
        "interval",
        (options, name) => consume(source.interval(ms, { ...options, missed }), steps, name),
      ),
    deadline: (ms, workMs) =>
      start("deadline", (options) => {
        world.hasTimeouts = true;
        return source.deadline(source.delay(workMs, { wheel }).then(() => "done"), ms, options);
      }),
    timeoutSignal: (ms) =>
      start("timeoutSignal", (options, name) => {
        world.hasTimeouts = true;
        const timeout = source.timeoutSignal(ms, options), { signal } = timeout;
        signal.addEventListener("abort", () => trace.error(name, signal.reason));
        timeouts.push(timeout);
      }),
    resetTimeout: (index, ms) => among(timeouts, index)?.reset(ms),
    abort(index) {
      spy.broken.clear(); // nothing could catch a failure inside a signal's listener
      among(controllers, index)?.abort();
    },
  };
}

function taskCalls({ source, program, trace, host, wheel, perform }) {
  const logger = Object.fromEntries(["debug", "info", "warn", "error"].map((level) => [
    level,
    (message, error) => {
      if (error) trace.error("logged", error);
      trace.add([level, message], "messages");
    },
  ]));
  const tasks = new source.TaskScheduler({
    ...program.scheduler,
    wheel,
    logger,
    logLevel: "debug",
    onError: program.onError ? (error, task) => trace.error(show(task), error) : undefined,
  });
  async function pull() {
    for await (const run of tasks.due()) await run();
  }
  if (!program.scheduler.autoRun) trace.follow("pullers", Promise.all([pull(), pull()]));

  const job = ({ calls, blocks, waits, obeys, reschedules: [when, ms], cancels, throws }) => {
    let runs = 0;
    return (task) => {
      const { id, signal } = task, name = `task ${id}`, isActive = ++runs <= ACTIVE_FIRINGS;
      const reschedule = (now) =>
        isActive && when === now && trace.attempt("reschedule", () => task.reschedule(ms));
      trace.add([name, "runs", task.dueAt, task.data, task.cancelled, storage.getStore()]);
      signal.addEventListener("abort", () => trace.error(`${name}'s signal`, signal.reason));
      if (isActive) perform(calls);
      if (blocks) host.stall(blocks);
      reschedule("before");
      const end = () => {
        reschedule("after");
        if (cancels || runs >= MAX_FIRINGS) trace.attempt("cancel", task.cancel);
        if (when === "too late") settle().then(() => reschedule("too late"));
        if (throws) throw planted(name);
      };
      if (waits === undefined) return end();
      if (waits === "microtask") return Promise.resolve().then(end);
      return source.delay(waits, { wheel, signal: obeys ? signal : undefined }).then(end);
    };
  };
  let lastId = 1;
  return {
    taskAfter: (ms, options, run) => lastId = tasks.after(ms, job(run), { ...options, data: ms }),
    taskAt: (gap, options, run) =>
      lastId = tasks.at(new Date(host.wallNow() + gap), job(run), options),
    taskEvery: (ms, options, run) => lastId = tasks.every(ms, job(run), options),
    taskSchedule: (gaps, cycles, options, run) =>
      lastId = tasks.schedule(nextFrom(gaps, cycles, trace), job(run), options),
    cancel: (index) => tasks.cancel(lastId - index % lastId),
    tasksShutdown: (pending, timeoutMs) =>
      void trace.follow("tasksShutdown", tasks.shutdown({ pending, timeoutMs })),
    list: () => [tasks.state, tasks.list()],
  };
}
