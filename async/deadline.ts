import { refuse } from "../internal/helpers/check.ts";
import { type Cause, Countdown } from "./countdown.ts";
import type { WaitOptions } from "./options.ts";

/**
 * Settles as `promise` does, unless `ms` passes first. Either way it then frees its timer and its
 * listener. As in `@std/async`, `NaN` and anything from `Number.MAX_SAFE_INTEGER` up mean no
 * deadline.
 *
 * @throws {DOMException} Named `TimeoutError`, if the time runs out.
 * @throws {TypeError} If `ms` is -1 or less.
 * @throws The signal's reason if it aborts, or a `WheelClosedError` if the wheel shuts down.
 *
 * @example
 * ```ts
 * import { deadline } from "@tickwheel/tickwheel/async";
 * import assert from "node:assert/strict";
 *
 * await assert.rejects(deadline(new Promise(() => {}), 1), { name: "TimeoutError" });
 * ```
 */
export function deadline<T>(
  promise: Promise<T>,
  ms: number,
  options: WaitOptions = {},
): Promise<T> {
  const race: Race<T> = { countdown: undefined, decide: undefined };
  const decided = new Promise<Outcome<T>>((resolve) => {
    race.decide = resolve;
    try {
      const countdown: Countdown = new Countdown(options, (cause) => {
        // A microtask later, so that a promise which settled just before still wins.
        Promise.resolve().then(() => finish(race, { countdown, cause }));
      }, "timeout");
      race.countdown = countdown;
      if (ms <= -1) refuse("ms", "at least 0", ms);
      countdown.start(ms < Number.MAX_SAFE_INTEGER ? Number(ms) : null);
    } finally {
      enter(promise, race); // even with no wait, its rejection must not be an unhandled one
    }
  });
  return decided.then(unwrap);
}

type Outcome<T> = { value: T } | { error: unknown } | { countdown: Countdown; cause: Cause };

/** All that the awaited promise holds on to. It is emptied at the end, since that may live on. */
interface Race<T> {
  countdown: Countdown | undefined;
  decide: ((outcome: Outcome<T>) => void) | undefined;
}

// A function of its own, so that these closures capture the race and nothing else.
function enter<T>(promise: Promise<T>, race: Race<T>): void {
  Promise.resolve(promise).then(
    (value) => finish(race, { value }),
    (error) => finish(race, { error }),
  );
}

function finish<T>(race: Race<T>, outcome: Outcome<T>): void {
  race.countdown?.stop();
  race.decide?.(outcome);
  race.countdown = undefined;
  race.decide = undefined;
}

/** An error that is made in a promise reaction gets the stack of the functions that await it. */
function unwrap<T>(outcome: Outcome<T>): T {
  if ("value" in outcome) return outcome.value;
  throw "error" in outcome ? outcome.error : outcome.countdown.reasonFor(outcome.cause);
}
