// The ways in which Deno's timers have changed, each with the versions between which that was seen.

declare const Deno: { version: { deno: string } } | undefined;

let minorVersion: number | undefined;

/** The 5 of 2.5.7. On another runtime it is `NaN`, for which each comparison below is false. */
function minor(): number {
  if (minorVersion !== undefined) return minorVersion;
  if (typeof Deno !== "object") return minorVersion = NaN;
  const [major, minor] = Deno.version.deno.split(".").map(Number);
  if (major === 2) return minorVersion = minor;
  return minorVersion = major < 2 ? -Infinity : Infinity;
}

/** On 2.5.7 and not on 2.6.8: an immediate is a timer, and sleeps for a millisecond. */
export const immediatesAreTimers = (): boolean => minor() < 6;

/** On 2.6.8 and not on 2.7.14: no microtask runs between the immediates of one trip round the loop. */
export const immediatesRunTogether = (): boolean => minor() < 7;

/** On 2.7.14 and not on 2.6.8: `AbortSignal.timeout` gives its reason in Node's words. */
export const timesOutAsNode = (): boolean => minor() >= 7;

/** On 2.6.8 and not on 2.7.14: `refresh()` gives a timer the async context of its caller. */
export const refreshTakesContext = (): boolean => minor() < 7;

/** On 2.9.6 and not on 2.8.3: the mock timers of `node:test` catch a saved `setImmediate` too. */
export const immediatesMayBeMocked = (): boolean => minor() >= 9;
