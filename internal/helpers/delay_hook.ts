// No part of the core. Through this `simulate` makes a `delay` slow, though neither imports the other.

import type { Clock } from "../../clock.ts";

/** A `delay` that has just started. */
export interface StartedDelay {
  ms: number;
  wheel: { readonly clock: Clock; readonly maxDelayMs: number };
  timer: { readonly pending: boolean; reset(ms: number): boolean };
}

/** `onStart` is set during a run only. What it returns is called when the delay is over. */
export const delayHook: { onStart: ((delay: StartedDelay) => () => void) | undefined } = {
  onStart: undefined,
};
