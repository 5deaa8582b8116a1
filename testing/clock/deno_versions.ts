// The ways in which Deno's timers have changed, each with the versions between which that was seen.

declare const Deno: { version: { deno: string } } | undefined;

const IS_DENO = typeof Deno === "object";

function isDenoBefore(version: string): boolean {
  return IS_DENO && Deno!.version.deno.localeCompare(version, "en", { numeric: true }) < 0;
}

/** On 2.5.7 and not on 2.6.8: an immediate is a timer, and sleeps for a millisecond. */
export const IMMEDIATES_ARE_TIMERS: boolean = isDenoBefore("2.6.0");

/** On 2.6.8 and not on 2.7.14: no microtask runs between the immediates of one trip round the loop. */
export const IMMEDIATES_RUN_TOGETHER: boolean = isDenoBefore("2.7.0");

/** On 2.7.14 and not on 2.6.8: `AbortSignal.timeout` gives its reason in Node's words. */
export const TIMES_OUT_AS_NODE: boolean = IS_DENO && !isDenoBefore("2.7.0");

/** On 2.6.8 and not on 2.7.14: `refresh()` gives a timer the async context of its caller. */
export const REFRESH_TAKES_CONTEXT: boolean = isDenoBefore("2.7.0");

/** On 2.9.6 and not on 2.8.3: the mock timers of `node:test` catch a saved `setImmediate` too. */
export const IMMEDIATES_MAY_BE_MOCKED: boolean = IS_DENO && !isDenoBefore("2.9.0");
