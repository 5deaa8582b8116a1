// Where in the user's code a timer was set. A stack is turned into text only when it is read.

/** A stack that has been taken and not yet read. */
export interface Origin {
  readonly stack?: string;
}

/** Three of them are the kit's own. Each one makes a timer dearer. */
export const STACK_FRAMES = 6;

const NOWHERE: Origin = {};

const V8Error = Error as { stackTraceLimit?: number };

/** The present stack, up to a number of frames. With 0 it costs nothing. */
export function here(frames: number): Origin {
  if (frames === 0) return NOWHERE;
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

/** The frames of the user's own code, or if there are none, those of libraries. */
export function userFramesOf(origin: Origin): string[] {
  const frames = framesOf(origin).filter((frame) => !isOfRuntime(frame));
  const own = frames.filter((frame) => !isOfNpm(frame));
  return (own.length > 0 ? own : frames).map((frame) => frame.trim());
}

export function nameOf(kind: string): string {
  return kind === "alarm" ? "the alarm of a wheel" : kind;
}

/** As in "setInterval at poll (file:///app.ts:3:5)". */
export function describe({ kind, origin }: { kind: string; origin: Origin }): string {
  if (origin === NOWHERE) return `${nameOf(kind)}, whose line needs a clock with stacks: true`;
  return `${nameOf(kind)} ${userFramesOf(origin)[0] ?? ""}`.trim();
}
