import type { FireReason, Timer, Wheel } from "../mod.ts";
import { type AbortWatcher, unwatchAbort, watchAbort } from "./abort_watch.ts";
import { errorFor } from "./errors.ts";
import { markAsTimeout } from "./held_timeouts.ts";
import { signalIn, type WaitOptions, wheelIn } from "./options.ts";

/** What ended a countdown. */
export type Ending = FireReason | "abort";

/** Is told of the end. One function can serve many countdowns, by reading their `data`. */
type OnEnd<T> = (ending: Ending, countdown: Countdown<T>) => unknown;

/** A timer in a race with a signal. Whichever comes first, both are let go and `onEnd` is called. */
export class Countdown<T = undefined> implements AbortWatcher {
  readonly wheel: Wheel;
  signal: AbortSignal | undefined;
  readonly data: T;
  readonly #onEnd: OnEnd<T>;
  readonly #callback: typeof fired;
  #timer: Timer<Ender> | undefined;

  /** A timeout gives up on other work, and so waits for that work's microtasks after a stall. */
  constructor(options: WaitOptions, onEnd: OnEnd<T>, kind?: "wait" | "timeout", data?: T) {
    this.wheel = wheelIn(options);
    this.signal = signalIn(options);
    this.data = data as T; // it may be left out for the sake of T = undefined
    this.#onEnd = onEnd;
    this.#callback = kind === "timeout" ? timedOut : fired;
  }

  get timer(): Timer<unknown> {
    return this.#timer ??= this.wheel.timer<Ender>(this.#callback, this);
  }

  /** What would end the countdown as soon as it started. */
  get obstacle(): Ending | undefined {
    return this.signal?.aborted ? "abort" : this.wheel.closed ? "shutdown" : undefined;
  }

  /** Starts anew, or with `null` only watches the signal. Returns whether the timer was pending. */
  start(ms: number | null): boolean {
    const { obstacle } = this;
    if (obstacle !== undefined) {
      this.end(obstacle);
      return false;
    }
    let wasPending = false;
    if (ms !== null && this.#timer !== undefined) wasPending = this.#timer.reset(ms);
    else if (ms !== null) this.#timer = this.wheel.after<Ender>(ms, this.#callback, this);
    if (this.signal && !wasPending) watchAbort(this.signal, this);
    return wasPending;
  }

  /** Lets go without calling `onEnd`. Returns whether the timer was pending. */
  stop(): boolean {
    if (this.signal) unwatchAbort(this.signal, this);
    return this.#timer !== undefined && this.#timer.stop();
  }

  /** Returns what `onEnd` returns. */
  end(ending: Ending): unknown {
    this.stop();
    return this.#onEnd(ending, this);
  }

  aborted(): void {
    this.end("abort");
  }

  /** What to reject or abort with. */
  reasonFor(ending: Ending): unknown {
    return ending === "abort" ? this.signal!.reason : errorFor(ending);
  }
}

type Ender = Pick<Countdown, "end">;

function fired(timer: Timer<Ender>, reason: FireReason): unknown {
  return timer.data.end(reason);
}

const timedOut = markAsTimeout(fired.bind(undefined));
