// Where a fault of `simulate` may strike, how large it may be, and what it does. Stored replays
// depend on all of that, and on the numbering. Which faults a run gets is for its chooser to say.

import { delayHook, type StartedDelay } from "../../internal/helpers/delay_hook.ts";
import { timelineOf } from "../../internal/helpers/keys.ts";
import type { FakeAlarm } from "../clock/fake_loop.ts";
import { type Asker, askerHere, here } from "../clock/origin.ts";
import type { Choice, FaultKind, Wait } from "./history.ts";
import { injectVary, type Run } from "./run.ts";
import type { Survey } from "./sampler.ts";

const MAX_MICROTASKS = 16;
const MAX_CREEP_MS = 1000;
const MAX_JUMP_MS = 90_000;

/** A place where a fault may strike. */
export interface Occasion {
  kind: FaultKind;
  at: number;
  /** What the timer asked for, if this is one. */
  askedMs: number;
  /** The largest size, or 0 if no fault may strike after all. It may read a stack, which is dear. */
  most(): number;
}

export interface Chooser {
  /** Whether it ever chooses a creep. If not, readings are not watched. */
  readonly creeps: boolean;
  /** The size of the fault, or 0 for none. */
  choose(occasion: Occasion): number;
  /** The delay that a `vary` counts as having asked for. */
  scaleMs(): number;
}

/** Gives just these faults. One that is too large for what it strikes is cut down. */
export function listedChooser(choices: Choice[], scaleMs: number): Chooser {
  const sizes = new Map(choices.map(({ kind, at, size }) => [kind + at, size]));
  return {
    creeps: choices.some(({ kind }) => kind === "creep"),
    choose({ kind, at, most }: Occasion): number {
      const size = sizes.get(kind + at);
      return size ? Math.min(size, most()) : 0;
    },
    scaleMs: () => scaleMs,
  };
}

/** Whether this is the number of a setting of an interval, a frame or a wheel's alarm. */
export function isRecurring(setting: number): boolean {
  return setting % 2 === 1;
}

const HOST_TIMERS = ["setTimeout", "setInterval", "AbortSignal.timeout"];
const DELAY = "delay()";
const RECURRING = ["setInterval", "requestAnimationFrame", "alarm"];

export class SimulatedHost {
  readonly #run: Run;
  readonly #chooser: Chooser;
  readonly #maxSlowdown: number;
  readonly #survey: Survey;
  /** Single waits get even numbers and the rest odd ones, so that a heartbeat renumbers no reply. */
  readonly #nextNumbers = { single: 0, recurring: 1 };
  readonly #askers = new WeakMap<Wait, () => Asker>();
  #readings = 0;
  /** When the last slow `delay` is due, and the least that any of those asked for. */
  #slowDelays = { until: -Infinity, askedMs: Infinity };

  /** Takes over a run's loop, its `vary`, and `delay`. */
  constructor(run: Run, chooser: Chooser, maxSlowdown: number, survey: Survey) {
    this.#run = run;
    this.#chooser = chooser;
    this.#maxSlowdown = maxSlowdown;
    this.#survey = survey;
    // Or a zero delay after real work would take 0 or 1 ms, by how soon that work had ended.
    run.loop.advancing = true;
    run.loop.numberSetting = (alarm) => this.#number(alarm);
    run.loop.deliver = (alarm) => this.#deliver(alarm);
    if (chooser.creeps) run.loop.onReading = () => this.#beforeReading();
    injectVary(run, (alarm) => this.#slowVary(alarm), (alarm) => this.#microtasksOf(alarm));
    delayHook.onStart = (delay) => this.#slowDelay(delay);
  }

  end(): void {
    delayHook.onStart = this.#run.loop.onReading = undefined;
  }

  #number(wait: Wait): number {
    const mayBeSlow = HOST_TIMERS.includes(wait.kind) || wait.kind === DELAY;
    if (mayBeSlow && !this.#askers.has(wait)) this.#askers.set(wait, askerHere());
    const series = RECURRING.includes(wait.kind) ? "recurring" : "single";
    const number = this.#nextNumbers[series];
    this.#nextNumbers[series] += 2;
    this.#survey.noteTimer(number, this.#servesSlowDelay(wait) ? 0 : askedMsOf(wait));
    return number;
  }

  /** A wheel's alarm may have been set so far ahead only because a `delay` was made slow. */
  #servesSlowDelay({ kind, setAt }: Wait): boolean {
    return kind === "alarm" && setAt < this.#slowDelays.until;
  }

  #choose(kind: FaultKind, wait: Wait, most: () => number): number {
    return this.#chooser.choose({ kind, at: wait.setting, askedMs: askedMsOf(wait), most });
  }

  /** Chooses a fault and records it. */
  #strike(kind: FaultKind, wait: Wait, most: number): number {
    const size = this.#choose(kind, wait, () => most);
    const { history, loop } = this.#run;
    const time = wait.time > -Infinity ? wait.time : loop.now;
    if (size > 0) history.strike({ kind, at: wait.setting, size }, wait, time);
    return size;
  }

  /** Hosts take a millisecond for a delay of 0. */
  #mostSlownessFor(askedMs: number): number {
    const most = Math.max(askedMs, 1) * (this.#maxSlowdown - 1) || 0;
    return Math.floor(Math.min(most, Number.MAX_SAFE_INTEGER));
  }

  /** Only the user's own waits are slow. Those of a dependency keep their order, as on a host. */
  #slownessOf(wait: Wait, limitMs = Infinity): number {
    return this.#choose("slow", wait, () => {
      if (this.#askers.get(wait)!() !== "user") return 0;
      return Math.min(this.#mostSlownessFor(askedMsOf(wait)), Math.floor(limitMs));
    });
  }

  #deliver(alarm: FakeAlarm): boolean {
    const { loop, history } = this.#run;
    const isPlainHostTimer = HOST_TIMERS.includes(alarm.kind) && alarm.time === alarm.setFor;
    const slowMs = isPlainHostTimer ? this.#slownessOf(alarm) : 0;
    if (slowMs > 0) {
      loop.postpone(alarm, slowMs);
      history.notePostponed(alarm, slowMs);
      return false;
    }
    const mayBeEarly = isPlainHostTimer && alarm.time - 1 >= loop.now;
    const earlyMs = mayBeEarly ? this.#strike("early", alarm, 1) : 0;
    const lateMs = earlyMs > 0 ? 0 : this.#strike("late", alarm, this.#mostLatenessOf(alarm));
    const forwardMs = this.#strike("forward", alarm, MAX_JUMP_MS);
    const jumpMs = forwardMs || -this.#strike("back", alarm, MAX_JUMP_MS);
    if (jumpMs !== 0) loop.wall += jumpMs;
    loop.reach(alarm.time + lateMs - earlyMs);
    return history.ring(alarm, loop.now, () => loop.ringAt(loop.now, alarm));
  }

  #mostLatenessOf(alarm: FakeAlarm): number {
    const limitMs = this.#servesSlowDelay(alarm)
      ? this.#slowDelays.askedMs
      : Number.MAX_SAFE_INTEGER;
    return Math.floor(Math.min(askedMsOf(alarm), limitMs));
  }

  /** A slow `delay` stays on its wheel, so that an abort or a shutdown ends it as usual. */
  #slowDelay({ ms, wheel, timer }: StartedDelay): () => void {
    const { clock, loop, history } = this.#run;
    const isOnThisClock = (timelineOf(timer) ?? wheel.clock) === clock;
    if (!timer.pending || !isOnThisClock || ms === Infinity) return () => {};
    const askedMs = Math.max(ms, 0);
    const { now } = loop;
    const wait: Wait = {
      kind: DELAY,
      origin: here(loop.stackFrames),
      setting: -1,
      setAt: now,
      setFor: now + askedMs,
      time: now + askedMs,
    };
    wait.setting = this.#number(wait);
    const slowMs = this.#slownessOf(wait, wheel.maxDelayMs - askedMs);
    if (slowMs > 0) {
      wait.time += slowMs;
      const others = this.#slowDelays;
      this.#slowDelays = now < others.until
        ? { until: Math.max(others.until, wait.time), askedMs: Math.min(others.askedMs, askedMs) }
        : { until: wait.time, askedMs };
      timer.reset(askedMs + slowMs);
      history.notePostponed(wait, slowMs);
    }
    return () => history.endDelay(wait, loop.now);
  }

  #slowVary(alarm: FakeAlarm): number | undefined {
    const most = (): number => this.#mostSlownessFor(this.#chooser.scaleMs());
    return this.#choose("slow", alarm, most) || undefined;
  }

  #microtasksOf(alarm: FakeAlarm): Promise<void> | undefined {
    const count = this.#strike("microtasks", alarm, MAX_MICROTASKS);
    return count > 0 ? microtasks(count) : undefined;
  }

  /** Our own readings are not numbered, or a change in a wheel would break stored replays. */
  #beforeReading(): void {
    const { loop, history } = this.#run;
    if (askerHere()() === "tickwheel") return;
    const at = this.#readings++;
    const size = this.#chooser.choose({ kind: "creep", at, askedMs: 0, most: () => MAX_CREEP_MS });
    if (size === 0) return;
    const origin = here(loop.stackFrames);
    history.strike({ kind: "creep", at, size }, { kind: "reading", origin }, loop.now);
    loop.reach(loop.now + size);
  }
}

function askedMsOf({ setAt, setFor }: Wait): number {
  return Math.max(setFor - setAt, 0);
}

async function microtasks(count: number): Promise<void> {
  for (let left = count - 1; left > 0; left--) await undefined;
}
