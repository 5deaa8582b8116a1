import { checkMethods, checkObject, refuse } from "../internal/helpers/check.ts";
import { Wheel } from "../mod.ts";

/** The options that the functions of this module have in common. */
export interface WaitOptions {
  /** Ends the wait when it aborts. */
  signal?: AbortSignal | undefined;
  /** The wheel that keeps the timer. Default: a shared one, on `systemClock` with a 1 ms tick. */
  wheel?: Wheel | undefined;
}

let shared: Wheel | undefined;

/** Checks for a wheel, which may come from another copy of the package. */
export function checkWheel(wheel: Wheel): Wheel {
  return typeof wheel?.onShutdown === "function" ? wheel : refuse("wheel", "a Wheel", wheel);
}

/** The wheel that the options name, or the shared one. */
export function wheelIn(options: Pick<WaitOptions, "wheel">): Wheel {
  const { wheel } = checkObject("options", options);
  return wheel === undefined ? shared ??= new Wheel() : checkWheel(wheel);
}

/** Whether this is the shared wheel, which nobody can shut down. */
export function isShared(wheel: Wheel): boolean {
  return wheel === shared;
}

/** The signal in the options, if any. `null` is none, as it is for `fetch`. */
export function signalIn(options: Pick<WaitOptions, "signal">): AbortSignal | undefined {
  const signal = checkObject("options", options).signal ?? undefined;
  return signal === undefined ? signal : checkMethods("signal", signal, "addEventListener");
}
