import { markAsTimeout } from "../internal/helpers/marks.ts";
import type { FireReason, Timer, Wheel } from "../mod.ts";
import { type AbortWatcher, unwatchAbort, watchAbort } from "./abort_watch.ts";
import { errorFor } from "./errors.ts";
import { signalIn, type WaitOptions, wheelIn } from "./options.ts";

/** What ended a countdown. */
export type Ending = FireReason | "abort";
export type Cause = Ending;

/** A timer in a race with a signal. Whichever comes first, both are let go and `onEnd` is called. */
export class Countdown implements AbortWatcher {
  readonly wheel: Wheel;
  readonly timer: Timer<Countdown>;
  signal: AbortSignal | undefined;
  readonly #onEnd: (cause: Cause) => unknown;

  /** A timeout gives up on other work, and so waits for that work's microtasks after a stall. */
  constructor(options: WaitOptions, onEnd: (cause: Cause) => unknown, kind?: "timeout") {
    this.wheel = wheelIn(options);
    this.signal = signalIn(options);
    this.timer = this.wheel.timer<Countdown>(kind === "timeout" ? timedOut : fired, this);
    this.#onEnd = onEnd;
  }

  /** What would end the countdown as soon as it started. */
  get obstacle(): Cause | undefined {
    return this.signal?.aborted ? "abort" : this.wheel.closed ? "shutdown" : undefined;
  }

  /** Starts anew, or with `null` only watches the signal. Returns whether the timer was pending. */
  start(ms: number | null): boolean {
    const { obstacle } = this;
    if (obstacle !== undefined) {
      this.end(obstacle);
      return false;
    }
    const wasPending = ms !== null && this.timer.reset(ms);
    if (this.signal && !wasPending) watchAbort(this.signal, this);
    return wasPending;
  }

  /** Lets go without calling `onEnd`. Returns whether the timer was pending. */
  stop(): boolean {
    if (this.signal) unwatchAbort(this.signal, this);
    return this.timer.stop();
  }

  /** Returns what `onEnd` returns. */
  end(cause: Cause): unknown {
    this.stop();
    return this.#onEnd(cause);
  }

  aborted(): void {
    this.end("abort");
  }

  /** What to reject or abort with. */
  reasonFor(cause: Cause): unknown {
    return cause === "abort" ? this.signal!.reason : errorFor(cause);
  }
}

function fired(timer: Timer<Countdown>, reason: FireReason): unknown {
  return timer.data.end(reason);
}

const timedOut = markAsTimeout(fired.bind(undefined));
