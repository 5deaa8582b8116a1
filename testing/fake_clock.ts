import type { Alarm, Clock } from "../clock.ts";
import {
  checkBoolean,
  checkDate,
  checkFinite,
  checkFunction,
  checkInteger,
  checkObject,
  isThenable,
  refuse,
} from "../internal/helpers/check.ts";
import { present } from "../internal/helpers/protocols.ts";
import { addDecimals, MIN_TICK_MS } from "../internal/kernel/ticks.ts";
import type { Instant } from "../options.ts";
import { Holds } from "./clock/holds.ts";
import { install, type Installation, type InstallOptions } from "./install/install.ts";
import { here, STACK_FRAMES, stackOf } from "./clock/origin.ts";
import { type Chance, randomNumbers } from "./clock/random.ts";
import { realImmediate } from "./clock/real.ts";
import { FakeLoop, type Steps } from "./clock/fake_loop.ts";
import { openTurns } from "./clock/turns.ts";

/** After this many wake-ups a chain is taken to be endless. An async one costs far more. */
const MAX_RINGS = 1_000_000;
const MAX_ASYNC_RINGS = 100_000;

/** How many immediates in a row, of those that hold no clock, are waited for before a deadlock. */
const SPARE_TURNS = 16;
/** A wheel on `systemClock` makes its alarm this far below the user's code. */
const ALARM_FRAMES = 20;

const DEFAULT_DATE = "2025-01-01T00:00Z";

const NEVER_SETTLED = ". The body of run() never settled, so look also at what it waits for: " +
  "these timers may only hide a deadlock. A deadline around the body shows that sooner";

/** Options for {@linkcode FakeClock}. */
export interface FakeClockOptions {
  /** The step of `tick` and `dropTicks`. A wheel has its own `tickMs`. Default: 1. */
  tickMs?: number;
  /** Where `now()` starts. Default: 0. */
  now?: number;
  /** Where `wallNow()` starts. Default: 2025-01-01T00:00Z. */
  date?: Date;
  /**
   * Whether each timer keeps the stack of where it was set, for `pending()` and for errors. Taking
   * it is most of the cost of an installed timer, so turn it off for very many. Errors then name no
   * lines. Default: true.
   */
  stacks?: boolean;
}

/** An installed timer or an alarm that is waiting, from {@linkcode FakeClock.pending}. */
export interface PendingTimer {
  /** When it is due, on the scale of `now()`. */
  time: number;
  /** The name of the function that set it, such as `"setTimeout"`, or for a wheel `"alarm"`. */
  kind: string;
  /** Where the timer was set, or where the wheel first used this clock. Empty with `stacks: false`. */
  stack: string;
}

/** A clock with its private parts, for an install or a search. */
export interface Insides {
  clock: FakeClock;
  loop: FakeLoop;
  holds: Holds;
  chance: Chance;
}

/** @internal */
export let insidesOf: (clock: FakeClock) => Insides;

/**
 * A clock that moves only when told to. One clock can drive several wheels.
 *
 * Each method that rings alarms throws what a callback throws, and leaves the time where that
 * happened. None of them may be called from a callback. They stop an endless chain of timers with
 * an error, after 1,000,000 wake-ups, or 100,000 for the async ones. `advance` and `advanceAsync`
 * count only the wake-ups of one instant.
 *
 * The async methods wait for microtasks and immediates, with or without an install. A long chain of
 * immediates is taken for a loop that polls for a timer, and the time moves on.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { FakeClock } from "@tickwheel/tickwheel/testing";
 * import assert from "node:assert/strict";
 *
 * const clock = new FakeClock();
 * const timer = new Wheel({ clock }).after(100, () => {});
 * clock.advance(99);
 * assert.equal(timer.pending, true);
 * clock.tick();
 * assert.equal(timer.pending, false);
 * ```
 */
export class FakeClock implements Clock {
  readonly #loop: FakeLoop;
  readonly #tickMs: number;
  readonly #holds = new Holds();
  readonly #chance: Chance = { random: randomNumbers(0, "user"), vary: () => () => {} };
  #inAsyncAdvance = false;
  #asyncAdvancesEnded = 0;

  static {
    insidesOf = (clock) => ({
      clock,
      loop: clock.#loop,
      holds: clock.#holds,
      chance: clock.#chance,
    });
  }

  /**
   * Makes a clock that is independent of real time and of every other clock.
   *
   * @throws {TypeError | RangeError} If an option is not valid.
   */
  constructor(options: FakeClockOptions = {}) {
    const { tickMs = 1, now = 0, date = new Date(DEFAULT_DATE) } = checkObject("options", options);
    this.#tickMs = checkFinite("tickMs", tickMs, MIN_TICK_MS);
    const stacks = checkBoolean("stacks", options.stacks ?? true);
    checkFinite("now", now, -Infinity);
    this.#loop = new FakeLoop(now, checkDate("date", date), stacks ? STACK_FRAMES : 0);
  }

  /** The fake monotonic time. */
  now(): number {
    this.#loop.onReading?.();
    return this.#loop.now;
  }

  /** The fake time since the Unix epoch. It moves with `now()`, and jumps with `setWallTime`. */
  wallNow(): number {
    this.#loop.onReading?.();
    return this.#loop.wall;
  }

  /** Makes an alarm on this clock. Wheels call this; tests seldom need to. */
  createAlarm(ring: () => boolean): Alarm {
    const origin = here(this.#loop.stackFrames > 0 ? ALARM_FRAMES : 0);
    return this.#loop.createAlarm(checkFunction("ring", ring), origin);
  }

  /** Makes the wall clock jump to `date`. `now()` does not move, and nothing rings. */
  setWallTime(date: Instant): void {
    this.#loop.wall = checkDate("date", date);
  }

  /** The installed timers and the wheels' alarms that are waiting, soonest first. */
  pending(): PendingTimer[] {
    return this.#loop.alarms.map(({ time, kind, origin }) => ({
      time: time > -Infinity ? time : this.#loop.now,
      kind,
      stack: stackOf(origin),
    }));
  }

  /**
   * A number in [0, 1), for the latency of a mock. The numbers are the same on each new clock, and
   * under `simulate` and `explore` each run has its own.
   */
  random(): number {
    return this.#chance.random();
  }

  /**
   * Settles as `promise` does. Under `simulate`, or `explore` with `reorder`, it may do so later,
   * and `label` then names it in the report. It is for mocks that use no timer.
   *
   * @throws {TypeError} If `promise` is not one, or `label` is not a string.
   *
   * @example
   * ```ts
   * import { simulate } from "@tickwheel/tickwheel/testing";
   * import assert from "node:assert/strict";
   *
   * const found = simulate(async (clock) => {
   *   let stored = "";
   *   const save = async (text: string) => stored = await clock.vary(Promise.resolve(text), text);
   *   await Promise.all([save("draft"), save("final")]);
   *   assert.equal(stored, "final");
   * });
   * await assert.rejects(found, /1 fault: vary\("draft"\)/);
   * ```
   */
  vary<T>(promise: Promise<T>, label?: string): Promise<T> {
    checkPromise(promise);
    if (label !== undefined && typeof label !== "string") refuse("label", "a string", label);
    return Promise.resolve(promise).finally(this.#chance.vary(label));
  }

  /**
   * Keeps the time still until `promise` settles, and settles as it does. The async methods then let
   * the real event loop run. They fail if that takes five real seconds. To wait for real time, hold a
   * promise that uses a `setTimeout` which was saved before the install.
   *
   * @throws {TypeError} If `promise` is not one.
   *
   * @example
   * ```ts
   * import { Wheel } from "@tickwheel/tickwheel";
   * import { deadline } from "@tickwheel/tickwheel/async";
   * import { FakeClock } from "@tickwheel/tickwheel/testing";
   *
   * const clock = new FakeClock(), wheel = new Wheel({ clock });
   * const realWork = new Promise((resolve) => setTimeout(resolve, 20));
   * await clock.run(() => deadline(clock.hold(realWork), 1, { wheel })); // never times out
   * ```
   */
  hold<T>(promise: Promise<T>): Promise<T> {
    return this.#holds.during(checkPromise(promise), "hold");
  }

  /** Moves on by `ms`. Each alarm on the way rings at its own time. */
  advance(ms: number): void {
    this.#move("advance", this.#loop.advanceTo(this.#timeIn(ms), MAX_RINGS));
  }

  /** Advances by `count` of this clock's ticks, which are milliseconds unless it has a `tickMs`. */
  tick(count = 1): void {
    this.advance(checkInteger("count", count, 0) * this.#tickMs);
  }

  /**
   * Lets `ms` pass while nothing rings, as in a blocked event loop. `advance(0)` then fires what is
   * overdue. A callback may call this, to be a slow one.
   */
  stall(ms: number): void {
    this.#loop.reach(this.#timeIn(ms));
  }

  /** Stalls for `count` of this clock's ticks. */
  dropTicks(count: number): void {
    this.stall(checkInteger("count", count, 0) * this.#tickMs);
  }

  /** Moves on to the next instant at which a callback runs. Returns false if there is none. */
  next(): boolean {
    return this.#move("next", this.#loop.next(MAX_RINGS));
  }

  /** Moves on until nothing is scheduled. */
  runAll(): void {
    this.#move("runAll", this.#loop.runAll(MAX_RINGS));
  }

  /**
   * Like `advance`, but lets all microtasks run first and after each ring. So the continuation of
   * a timer at 10 ms sees the time 10, and timers that it sets fire too.
   */
  advanceAsync(ms: number): Promise<void> {
    const loop = this.#loop;
    return this.#moveAsync(
      "advanceAsync",
      () => loop.advanceTo(this.#timeIn(ms), MAX_ASYNC_RINGS),
    );
  }

  /** Like `next`, but lets all microtasks run first and after each ring. */
  nextAsync(): Promise<boolean> {
    return this.#moveAsync("nextAsync", () => this.#loop.next(MAX_ASYNC_RINGS));
  }

  /** Like `runAll`, but lets all microtasks run first and after each ring. */
  runAllAsync(): Promise<void> {
    return this.#moveAsync("runAllAsync", () => this.#loop.runAll(MAX_ASYNC_RINGS));
  }

  /**
   * Calls `body`, moves on whenever it waits, and gives its result. For real I/O, see `hold`.
   *
   * @throws {Error} A deadlock error, if `body` is unsettled and nothing is scheduled. The event loop
   * first gets 16 turns, so real work that is not held may end in time on one run and not on the next.
   *
   * @example
   * ```ts
   * import { FakeClock } from "@tickwheel/tickwheel/testing";
   * import assert from "node:assert/strict";
   *
   * const clock = new FakeClock();
   * using _ = clock.install();
   * await clock.run(() => new Promise((resolve) => setTimeout(resolve, 60_000)));
   * assert.equal(clock.now(), 60_000);
   * ```
   */
  async run<T>(body: () => Promise<T>): Promise<T> {
    this.#refuseInCallback("run");
    const loop = this.#loop;
    const result = Promise.resolve(checkFunction("body", body)());
    let settled = false;
    let rings = 0;
    let spareTurns = SPARE_TURNS;
    let advancesSeen = this.#asyncAdvancesEnded;
    const settle = (): boolean => settled = true;
    const ended = result.then(settle, settle);
    const turns = openTurns();
    try {
      for (await turns.next(); !settled; await turns.next()) {
        // While `body` moves the clock itself, stand by, and for one more turn while it resumes.
        const standBy = this.#inAsyncAdvance || advancesSeen !== this.#asyncAdvancesEnded;
        advancesSeen = this.#asyncAdvancesEnded;
        if (standBy) continue;
        loop.advancing = true;
        if (this.#holds.takeEnded()) continue;
        if (this.#holds.active) {
          await this.#holds.nextEnd(ended);
          continue;
        }
        loop.checkChain(rings++, MAX_ASYNC_RINGS, NEVER_SETTLED);
        if (loop.ringUntilCallback(Infinity, NEVER_SETTLED)) spareTurns = SPARE_TURNS;
        else if (spareTurns-- > 0) await new Promise<void>(realImmediate);
        else throw loop.deadlock();
      }
      for (; loop.midRing; await turns.next()) {
        loop.checkChain(rings++, MAX_ASYNC_RINGS);
        loop.step();
      }
    } finally {
      loop.advancing = false;
      turns.close();
    }
    return await result;
  }

  /**
   * Puts the host's time functions and `systemClock` on this clock, until the result is disposed of.
   * {@linkcode Fake} lists those functions.
   *
   * **Fake timers** have the host's `this`, arguments, async context and kind of handle. They take no
   * string of code. An interval has whole periods of at least 1 ms. `setTimeout(fn, 0)` is due at once
   * if the test sets it between advances. From a callback or during an async advance it takes 1 ms, as
   * under sinon, so that a loop which polls lets the time move.
   *
   * **Each timer stays on the timeline on which it was set.** A real timer from before the install
   * fires in real time, and the fake `clearTimeout` can clear it. A fake timer that is left at the end
   * fires only if this clock is advanced, and the `clearTimeout` of any later install can clear it. A
   * wheel's timer can be stopped at any time.
   *
   * **A function that was saved before the install stays real,** so a test runner's time limit does
   * too. A fake that is saved during an install acts as the real function afterwards, and is fake
   * again during a later install. `setImmediate`, `nextTick` and `queueMicrotask` are never faked.
   *
   * **Some real work holds the clock,** as if it were given to {@linkcode FakeClock.hold}:
   * `setImmediate`, `crypto.subtle`, and the whole-file operations of `Deno` and `node:fs`. Streams,
   * open files and `import()` do not. Nor does the network, whose other end may wait on this clock.
   *
   * **Stubs and spies** may be restored before or after the uninstall. The mock timers of `node:test`
   * may be on, and this clock takes over from them until the uninstall.
   *
   * @throws {Error} If a clock is already installed, or the fake timers of sinon, Vitest or Jest have
   * replaced `Intl`, as they do by default. Restore those first.
   * @throws {TypeError | RangeError} If a group is unknown. Nothing is then installed.
   *
   * @example
   * ```ts
   * import { FakeClock } from "@tickwheel/tickwheel/testing";
   * import assert from "node:assert/strict";
   *
   * const clock = new FakeClock({ date: new Date("2030-01-01T00:00Z") });
   * using _ = clock.install();
   * const signal = AbortSignal.timeout(1000);
   * clock.advance(1000);
   * assert.equal(signal.aborted, true);
   * assert.equal(new Date().toISOString(), "2030-01-01T00:00:01.000Z");
   * ```
   */
  install(options: InstallOptions = {}): Installation {
    return install(insidesOf(this), options);
  }

  #timeIn(ms: number): number {
    const { now } = this.#loop;
    return Math.max(addDecimals(now, checkFinite("ms", ms, 0)), now);
  }

  #move<T>(method: string, steps: Steps<T>): T {
    this.#refuseInCallback(method);
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
    }
  }

  async #moveAsync<T>(method: string, begin: () => Steps<T>): Promise<T> {
    this.#refuseInCallback(method);
    if (this.#inAsyncAdvance) {
      throw new Error(`Cannot call ${method}() while the clock is advancing: is an await missing?`);
    }
    const turns = openTurns();
    this.#inAsyncAdvance = true;
    try {
      await turns.next();
      this.#loop.advancing = true;
      for (const steps = begin();; await turns.next()) {
        if (this.#holds.takeEnded()) continue;
        if (this.#holds.active) {
          await this.#holds.nextEnd();
          continue;
        }
        const step = steps.next();
        if (step.done) return step.value;
      }
    } finally {
      this.#inAsyncAdvance = this.#loop.advancing = false;
      this.#asyncAdvancesEnded++;
      turns.close();
    }
  }

  #refuseInCallback(method: string): void {
    if (!this.#loop.ringing) return;
    throw new Error(
      `Cannot advance the clock from a timer callback: ${method}() was called. ` +
        "Use stall() to model a slow callback",
    );
  }
}

present(FakeClock.prototype, "FakeClock", []);

function checkPromise<T>(promise: Promise<T>): Promise<T> {
  return isThenable(promise) ? promise : refuse("promise", "a promise", promise);
}
