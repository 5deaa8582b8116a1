// Where in the user's code a timer was set. A stack is turned into text only when it is read.

/** A stack that has been taken and not yet read. */
export interface Origin {
  readonly stack?: string;
}

/** Enough to get from a fake function through a library or two. */
const FRAMES = 8;

const V8Error = Error as { stackTraceLimit?: number };

export function here(frames = FRAMES): Origin {
  const limit = V8Error.stackTraceLimit;
  if (limit === undefined) return new Error();
  V8Error.stackTraceLimit = frames;
  const origin = new Error();
  V8Error.stackTraceLimit = limit;
  return origin;
}

/** The folder of this package, as stacks name it. In a bundle there is none to tell apart. */
const root = import.meta.url?.match(/^(?:file:\/\/)?(.*\/)testing\/clock\/origin\.\w+/)?.[1];

function isOurs(frame: string): boolean {
  const path = root === undefined ? "" : frame.split(root)[1] ?? "";
  return /^((internal|testing|async|tasks|edge)\/[\w/]+|wheel|system_clock)\.[jt]s\b/.test(path);
}

/** The frames of a stack that are not of this package. */
export function framesOf({ stack = "" }: Origin): string[] {
  return stack.split("\n").filter((line) => /:\d+\)?$/.test(line) && !isOurs(line));
}

export function isOfRuntime(frame: string): boolean {
  return /[( ](ext|node):/.test(frame);
}

export function isOfNpm(frame: string): boolean {
  return /\/(node_modules|npm)\//.test(frame);
}

export function stackOf(origin: Origin): string {
  return framesOf(origin).filter((frame) => !isOfRuntime(frame)).join("\n");
}

/** As in "setInterval at poll (file:///app.ts:3:5)". The user's own line is preferred to a library's. */
export function describe({ kind, origin }: { kind: string; origin: Origin }): string {
  const frames = stackOf(origin).split("\n");
  const frame = frames.find((line) => !isOfNpm(line)) ?? frames[0];
  return `${kind === "alarm" ? "the alarm of a wheel" : kind} ${frame.trim()}`.trim();
}
