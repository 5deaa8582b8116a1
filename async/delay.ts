import { delayHook } from "../internal/helpers/delay_hook.ts";
import { Countdown, type Ending } from "./countdown.ts";
import { closedLater } from "./errors.ts";
import type { WaitOptions } from "./options.ts";

/** Options for {@linkcode delay}. */
export interface DelayOptions extends WaitOptions {
  /** Whether the wait keeps the process alive. Default: true. */
  persistent?: boolean;
}

/**
 * Resolves after `ms`. As in `@std/async`, a negative delay or `NaN` is 0, and `Infinity` is for
 * ever.
 *
 * @throws The signal's reason if it aborts, or a `WheelClosedError` if the wheel shuts down.
 *
 * @example
 * ```ts
 * import { delay } from "@tickwheel/tickwheel/async";
 * import assert from "node:assert/strict";
 *
 * await delay(1);
 * await assert.rejects(delay(60_000, { signal: AbortSignal.abort() }), { name: "AbortError" });
 * ```
 */
export function delay(ms: number, options: DelayOptions = {}): Promise<void> {
  return new Promise((resolve, reject) => {
    const countdown = new Countdown<Settlers>(options, settle, "wait", { resolve, reject });
    if (options.persistent === false) countdown.timer.unref();
    const askedMs = Number(ms) || 0;
    countdown.start(askedMs);
    if (delayHook.onStart !== undefined) showToSimulate(countdown, askedMs);
  });
}

interface Settlers {
  resolve(outcome: void | PromiseLike<void>): void;
  reject(reason: unknown): void;
}

/** `simulate` may make the wait longer, and lists its end among a run's events. */
function showToSimulate({ wheel, timer, data }: Countdown<Settlers>, ms: number): void {
  const onDue = delayHook.onStart!({ ms, wheel, timer });
  const { resolve } = data;
  data.resolve = (outcome) => {
    if (outcome === undefined) onDue();
    resolve(outcome);
  };
}

function settle(ending: Ending, countdown: Countdown<Settlers>): void {
  const { resolve, reject } = countdown.data;
  if (ending === "due") resolve();
  else if (ending === "abort") reject(countdown.reasonFor(ending));
  else resolve(closedLater());
}
