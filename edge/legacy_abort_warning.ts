import { WARNS_OF_LEGACY_ABORT } from "./deno_versions.ts";

const WARNING = "Deno.serve: request.signal aborts on successful responses";

let filter: typeof console.warn | undefined;
let done = !WARNS_OF_LEGACY_ABORT;

/**
 * Drops the warning that Deno prints, once in a process, after a request whose `signal` was read has
 * succeeded. It does not apply to `withTimeout`, which has stopped listening by then. Deno offers no
 * other way to see a disconnect, and the flag that turns the warning off is not allowed on Deploy.
 *
 * The filter passes everything else on, and removes itself once it has caught the warning.
 */
export function muteLegacyAbortWarning(): void {
  if (done || console.warn === filter) return;
  const warn = console.warn;
  console.warn = filter = function mute(...args: unknown[]): void {
    if (typeof args[0] !== "string" || !args[0].startsWith(WARNING)) {
      return warn.apply(console, args);
    }
    done = true;
    if (console.warn === mute) console.warn = warn;
  };
}
