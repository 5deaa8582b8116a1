// Which faults each run of `simulate` gets. A replay holds the choices themselves, so all of this may
// change from one release to the next.
//
// Most bugs need one or two faults while all else is prompt, and many faults at once tend to hide each
// other. So each run has a habit for each kind of fault, and most habits are sparing.

import { randomNumbers } from "../clock/random.ts";
import type { FaultKind } from "./history.ts";
import { type Chooser, isRecurring, type Occasion } from "./simulate_faults.ts";

/**
 * Which occasions of a kind are struck.
 *
 * - `"one"`: a single one. From run to run the place moves, so that all get their turn.
 * - `"few"`: about three.
 * - `"alike"`: half of those that asked for one delay. It finds a reply among many polls.
 * - `"half"`: half of all.
 */
type Habit = "none" | "one" | "few" | "alike" | "half";

/** Runs take these in turn. */
const SLOW_HABITS: Habit[] = ["half", "one", "one", "alike", "half", "one", "none", "few"];
/** Each other kind draws one of these. */
const OTHER_HABITS: Habit[] = ["none", "none", "none", "one", "one", "few", "half", "half"];

/** Many faults take long to shrink. So the first runs have at most this many of a kind. */
const FIRST_LIMIT = 32;
const MAX_SCALES = 32;
/** Steps of this size spread evenly over a circle, however many are taken. */
const GOLDEN_RATIO = 0.6180339887498949;

/** What the runs so far have shown of a test. */
export class Survey {
  hasTimers = false;
  /** The highest number of a single wait. */
  lastWait = 0;
  /** The delays that its timers have asked for. */
  readonly scales: number[] = [];

  get longestMs(): number {
    return Math.max(1, ...this.scales);
  }

  /** Told of each timer and `vary`. Its delay is 0 unless that is of the test's own making. */
  noteTimer(setting: number, askedMs: number): void {
    this.hasTimers = true;
    if (!isRecurring(setting)) this.lastWait = Math.max(this.lastWait, setting);
    const isNew = askedMs > 0 && !this.scales.includes(askedMs);
    if (isNew && this.scales.length < MAX_SCALES) this.scales.push(askedMs);
  }
}

/** The occasions of one kind in a run. Single waits and recurring ones are two series. */
interface Series {
  seen: number;
  struck: number;
  /** None is struck before this one. */
  from: number;
  odds: number;
  limit: number;
  /** If set, only occasions with this delay are struck. */
  askedMs?: number | undefined;
}

export class Sampler {
  readonly #random: () => number;
  readonly #kinds: FaultKind[];
  readonly #survey: Survey;
  #runs = 0;
  /** Those of the last run. They tell about how many occasions this one will have. */
  #series = new Map<string, Series>();
  /** For each series, where its last single fault was, as a share of its length. */
  readonly #shares = new Map<string, number>();

  constructor(seed: number, kinds: FaultKind[], survey: Survey) {
    this.#random = randomNumbers(seed, "faults");
    this.#kinds = kinds;
    this.#survey = survey;
  }

  /** The next run's seed for chance, and its chooser. */
  next(): [seed: number, chooser: Chooser] {
    const habits = new Map(this.#kinds.map((kind) => [kind, this.#pick(OTHER_HABITS)]));
    habits.set("slow", SLOW_HABITS[this.#runs++ % SLOW_HABITS.length]);
    const before = this.#series;
    const all = this.#series = new Map<string, Series>();

    const choose = (occasion: Occasion): number => {
      const { kind, at, askedMs } = occasion;
      const habit = habits.get(kind);
      if (habit === undefined) return 0;
      const name = kind !== "creep" && isRecurring(at) ? `recurring ${kind}` : kind;
      if (!all.has(name)) all.set(name, this.#plan(name, habit, before.get(name)?.seen));
      const series = all.get(name)!;
      const isInReach = series.seen++ >= series.from && series.struck < series.limit &&
        (series.askedMs === undefined || series.askedMs === askedMs || askedMs === 0);
      const size = isInReach && this.#random() < series.odds ? this.#size(occasion) : 0;
      if (size > 0) series.struck++;
      return size;
    };
    const scaleMs = (): number => this.#pick(this.#survey.scales) ?? 1;
    const seed = Math.floor(this.#random() * 2 ** 32);
    return [seed, { creeps: habits.has("creep"), choose, scaleMs }];
  }

  #plan(name: string, habit: Habit, expected = 1): Series {
    const limit = Math.max(FIRST_LIMIT, this.#runs ** 2);
    const series = { seen: 0, struck: 0, from: 0, odds: 0.5, limit };
    switch (habit) {
      case "none":
        return { ...series, limit: 0 };
      case "one": {
        const share = ((this.#shares.get(name) ?? this.#random()) + GOLDEN_RATIO) % 1;
        this.#shares.set(name, share);
        return { ...series, from: Math.floor(share * expected), odds: 1, limit: 1 };
      }
      case "few":
        return { ...series, odds: Math.min(3 / expected, 0.5) };
      case "alike":
        return { ...series, askedMs: this.#pick(this.#survey.scales) };
      case "half": {
        const spare = Math.max(expected - 2 * limit, 0);
        return { ...series, from: Math.floor(this.#random() * spare) };
      }
    }
  }

  /** The largest passes the most timers. A bug may also need a narrow window, or a small slip. */
  #size({ kind, most }: Occasion): number {
    const largest = most();
    const draw = this.#random();
    const isJump = kind === "forward" || kind === "back";
    if (isJump) return Math.ceil(largest * (1 + 2 * draw) / 3);
    if (draw < 0.4 || largest === 0) return largest;
    return Math.ceil(draw < 0.7 ? largest * this.#random() : largest ** this.#random() / 2);
  }

  #pick<T>(items: T[]): T {
    return items[Math.floor(this.#random() * items.length)];
  }
}
