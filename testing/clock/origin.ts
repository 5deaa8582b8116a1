// Where a timer was set, and by whose code. A stack is turned into text only when it is read, since
// that costs ten times as much as taking it.

/** A stack that has been taken and not yet read. */
export interface Origin {
  /** It is a list once `askerOf` has read it, where the engine can give one. */
  readonly stack?: string | CallSite[] | undefined;
}

/** One frame, as V8 gives it. */
interface CallSite {
  getFileName(): string | null | undefined;
}

/** Enough to reach the user's line from below the kit and a library. Each makes a timer dearer. */
export const STACK_FRAMES = 12;

const NOWHERE: Origin = {};

const V8Error = Error as unknown as {
  stackTraceLimit?: number;
  prepareStackTrace?: ((error: Origin, sites: CallSite[]) => unknown) | undefined;
};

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
let root: string | null | undefined;

/** Where in this package a frame is, as in "async/delay.ts:3:5". It is empty for any other frame. */
function ourPathOf(frame: string): string {
  if (root === undefined) {
    root = import.meta.url?.match(/^(?:file:\/\/)?(.*\/)testing\/clock\/origin\.\w+/)?.[1] ?? null;
  }
  const path = root === null ? "" : frame.split(root)[1] ?? "";
  const isSource = /^((internal|testing|async|tasks|edge)\/[\w/]+|wheel|system_clock)\.[jt]s\b/;
  return isSource.test(path) ? path : "";
}

export function isOfRuntime(frame: string): boolean {
  return /[( ](ext|node):/.test(frame);
}

export function isOfNpm(frame: string): boolean {
  return /[/\\]node_modules[/\\]|[/\\]npm[/\\].+[/\\]\d+\.\d+\.\d/.test(frame);
}

/** Of npm or JSR, or on Deno of any URL. In a browser the user's own code has a URL too. */
export function isOfDependency(frame: string): boolean {
  return isOfNpm(frame) || /\/@[\w-]+\/[\w-]+\/\d+\.\d+\.\d/.test(frame) ||
    ("Deno" in globalThis && /[( ]https?:\/\//.test(frame));
}

/** The `delay` of `@std/async` waits for its caller, as ours does. */
function isOfStdDelay(frame: string): boolean {
  return /std(__|\/|@[^/]+\/)async\/(\d[^/]*\/)?delay\.[jt]s\b/.test(frame);
}

/** The innermost first. An error's stack begins with its message, which is no frame. */
function allFramesOf(origin: Origin): string[] {
  const { stack = "" } = origin;
  // A test runner may have its own way to write a stack, which follows source maps.
  const text = typeof stack === "string"
    ? stack
    : V8Error.prepareStackTrace?.(origin, stack) ?? ["", ...stack].join("\n    at ");
  return String(text).split("\n").filter((line) => /(^\s+at |@).*:\d+\)?$/.test(line));
}

/** Frames that may have no more than their file. The first few cost an eighth of the whole text. */
function* briefFramesOf(origin: Origin): Generator<string> {
  const { prepareStackTrace } = V8Error;
  V8Error.prepareStackTrace = (_, sites) => sites;
  const { stack } = origin;
  V8Error.prepareStackTrace = prepareStackTrace;
  if (!Array.isArray(stack)) return yield* allFramesOf(origin);
  for (const site of stack) {
    const file = site.getFileName();
    if (file) yield `    at ${file}`;
  }
}

/** The frames of a stack that are not of this package. */
export function framesOf(origin: Origin): string[] {
  return allFramesOf(origin).filter((frame) => !ourPathOf(frame));
}

/** The frames of the user and of dependencies. */
function shownFramesOf(origin: Origin): string[] {
  return framesOf(origin).filter((frame) => !isOfRuntime(frame) && !isOfStdDelay(frame));
}

export function stackOf(origin: Origin): string {
  return shownFramesOf(origin).join("\n");
}

/** The frames that tell timers apart: that of a dependency which set one, and then the user's. */
export function tellingFramesOf(origin: Origin): string[] {
  const frames = shownFramesOf(origin).map((frame) => frame.trim());
  if (frames.every(isOfDependency)) return frames;
  return frames.filter((frame, i) => i === 0 || !isOfDependency(frame));
}

/** Whose code asked for a wait or for the time. What only passes such a call on does not count. */
export function askerOf(origin: Origin): "user" | "dependency" | "tickwheel" {
  for (const frame of briefFramesOf(origin)) {
    const ourPath = ourPathOf(frame);
    if (/^(testing\/|async\/delay\.|system_clock\.)/.test(ourPath)) continue;
    if (isOfRuntime(frame) || isOfStdDelay(frame)) continue;
    return ourPath ? "tickwheel" : isOfDependency(frame) ? "dependency" : "user";
  }
  return "user";
}

export function nameOf(kind: string): string {
  return kind === "alarm" ? "the alarm of a wheel" : kind;
}

/** As in "setInterval at poll (file:///app.ts:3:5)". A dependency's line has the user's after it. */
export function describe({ kind, origin }: { kind: string; origin: Origin }): string {
  if (origin === NOWHERE) return `${nameOf(kind)}, whose line needs a clock with stacks: true`;
  const [first = "", ...callers] = tellingFramesOf(origin);
  const user = isOfDependency(first) && callers.find((frame) => !isOfDependency(frame));
  return `${nameOf(kind)} ${first}${user ? `, called ${user}` : ""}`.trim();
}
