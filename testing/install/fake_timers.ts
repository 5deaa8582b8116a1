import { checkFunction } from "../../internal/helpers/check.ts";
import { Timeout } from "./fake_timeout.ts";
import { here } from "../clock/origin.ts";
import type { Patches } from "./patches.ts";
import { hasNodeTimers, type HostFunction } from "../clock/real.ts";
import { newAlarm, type Timeline } from "../clock/timeline.ts";
import { sleeperOn } from "./timer_promises.ts";

const PROMISIFY = Symbol.for("nodejs.util.promisify.custom");

/** The fake host timers of one installation. */
export class FakeTimers {
  readonly #timeline: Timeline;
  readonly #patches: Patches;
  readonly #active = new Map<number, Timeout>();

  constructor(timeline: Timeline, patches: Patches) {
    this.#timeline = timeline;
    this.#patches = patches;
  }

  start(callback: () => void, ms: unknown, repeats: boolean): Timeout {
    return new Timeout(this.#timeline, this.#active, callback, ms, repeats);
  }

  /** Starts a timer as Node does, whose callback gets the handle as `this`. */
  startAsNode(callback: HostFunction, ms: unknown, args: unknown[], repeats: boolean): Timeout {
    const timeout: Timeout = this.start(() => callback.apply(timeout, args), ms, repeats);
    return timeout;
  }

  /** Clears a fake timer, and returns false if `handle` is not one. */
  clear(handle: unknown): boolean {
    const isId = typeof handle === "number" || typeof handle === "string";
    const timeout = isId ? this.#active.get(Number(handle)) : handle;
    return timeout instanceof Timeout && Boolean(timeout.close());
  }

  /** Replaces `setTimeout`, `setInterval` and their clears on `target`. */
  replaceOn(target: object, asNode: boolean): void {
    const setter =
      (repeats: boolean) => (real: HostFunction): HostFunction => (callback, ms, ...args) => {
        if (typeof callback !== "function") {
          return asNode ? real(callback) : checkFunction("callback", callback);
        }
        if (asNode) return this.startAsNode(callback as HostFunction, ms, args, repeats);
        const wrapped = (ms as number) | 0; // the web takes a delay modulo 2^32
        return Number(
          this.start(() => callback.apply(globalThis, args), wrapped > 0 ? wrapped : ms, repeats),
        );
      };
    const patches = this.#patches;
    patches.imitate(target, "setTimeout", setter(false), { [PROMISIFY]: sleeperOn(target) });
    patches.imitate(target, "setInterval", setter(true));
    for (const name of ["clearTimeout", "clearInterval"]) {
      patches.imitate(
        target,
        name,
        (real) => (handle) => void (this.clear(handle) || real(handle)),
      );
    }
  }

  replaceTimeoutSignal(): void {
    const message = hasNodeTimers()
      ? "The operation was aborted due to timeout"
      : "Signal timed out.";
    this.#patches.imitate(AbortSignal, "timeout", (real) => (...args) => {
      const ms = Math.trunc(args[0] as number);
      if (!(ms >= 0 && ms <= Number.MAX_SAFE_INTEGER)) return real.apply(AbortSignal, args); // throws
      const controller = new AbortController();
      const ring =
        (): boolean => (controller.abort(new DOMException(message, "TimeoutError")), true);
      const timeline = this.#timeline;
      timeline.set(
        newAlarm(ring, "AbortSignal.timeout", here(timeline.stackFrames)),
        timeline.now + ms,
      );
      return controller.signal;
    });
  }
}
