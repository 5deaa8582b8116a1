/**
 * Request deadlines and an orderly stop for `Deno.serve`, so that each request gets exactly one
 * response, and work in flight is finished, even when the instance is stopped.
 *
 * @example
 * ```ts
 * import { Wheel } from "@tickwheel/tickwheel";
 * import { shutdownOnSignal, withTimeout } from "@tickwheel/tickwheel/edge";
 *
 * function serve(upstream: string): Promise<void> {
 *   const wheel = new Wheel({ tickMs: 5, coarse: true });
 *   const handler = withTimeout((_, { signal }) => fetch(upstream, { signal }), { ms: 30_000, wheel });
 *   return shutdownOnSignal({ wheel, server: Deno.serve(handler) }).finished;
 * }
 * ```
 *
 * @module
 */

export {
  type ShutdownHandle,
  shutdownOnSignal,
  type ShutdownOnSignalOptions,
  type SignalShutdown,
} from "./shutdown_on_signal.ts";
export { waitUntil, type WaitUntilOptions } from "./wait_until.ts";
export {
  type HandlerContext,
  type RequestContext,
  withTimeout,
  type WithTimeoutOptions,
} from "./with_timeout.ts";
