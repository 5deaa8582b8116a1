// The little of `Deno` that this folder uses, and each behaviour of `Deno.serve` that it depends on
// and that differs between versions. tests/edge/deno_limits_test.ts shows each one on a bare server.
// On another runtime, all are false.

/** The signals that ask a process to stop. */
export type StopSignal = "SIGINT" | "SIGTERM";

/** Declared here, so that the package compiles without Deno's types. */
export interface DenoRuntime {
  version: { deno: string };
  addSignalListener(signal: StopSignal, listener: () => void): void;
  removeSignalListener(signal: StopSignal, listener: () => void): void;
}

declare const Deno: DenoRuntime | undefined;

/** Deno, or nothing on another runtime. */
export function denoRuntime(): DenoRuntime | undefined {
  return typeof Deno === "object" ? Deno : undefined;
}

/** The 101 leaves when the handler returns. Before, `upgradeWebSocket` itself sent it. */
export const upgradeWaitsForResponse = (): boolean => since(2, 5, 2);

/** Over HTTP/1.1, `request.signal` shows a disconnect that came before it was first read. */
export const remembersDisconnect = (): boolean => since(2, 8, 3);

/** Reading a request can panic while Deno is closing it, as from a listener on `request.signal`. */
export const panicsOnReadWhileClosing = (): boolean => since(2, 8, 3);

/** A warning is printed after the first successful request whose `signal` was read. */
export const warnsOfLegacyAbort = (): boolean => since(2, 9, 0);

/** `server.shutdown()` cuts off a request's body that is still arriving. */
export const shutdownCutsBodies = (): boolean => since(2, 9, 6);

let version: number[] | undefined;

function since(major: number, minor: number, patch: number): boolean {
  version ??= (denoRuntime()?.version.deno ?? "0.0.0").split(".").map((part) => parseInt(part));
  return (version[0] - major || version[1] - minor || version[2] - patch) >= 0;
}
