/** The signals that ask a process to stop. */
export type StopSignal = "SIGINT" | "SIGTERM";

/** The little of `Deno` that is used here, so that the package compiles without Deno's types. */
export interface DenoRuntime {
  version: { deno: string };
  addSignalListener(signal: StopSignal, listener: () => void): void;
  removeSignalListener(signal: StopSignal, listener: () => void): void;
}

declare const Deno: DenoRuntime | undefined;

/** Deno, or nothing on another runtime. */
export const deno: DenoRuntime | undefined = typeof Deno === "object" ? Deno : undefined;
