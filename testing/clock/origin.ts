// Where a timer was set, and by whose code. A stack is turned into text only when it is read, since
// that costs ten times as much as taking it.

/** A stack that has been taken and not yet read. */
export interface Origin {
  readonly stack?: string;
}

/** Enough to reach the user's line from below the kit and a library. Each makes a timer dearer. */
export const STACK_FRAMES = 12;

const NOWHERE: Origin = {};

const V8Error = Error as unknown as {
  stackTraceLimit?: number;
  prepareStackTrace?: ((error: Error, sites: unknown[]) => unknown) | undefined;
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

/** The folder of this package, as a URL spells it and as a path does. A bundle has none. */
let roots: string[] | undefined;

function findRoots(): string[] {
  const root = import.meta.url?.match(/^(?:file:\/\/)?(.*\/)testing\/clock\/origin\.\w+/)?.[1];
  return root === undefined ? [] : [root, decodeURIComponent(root)];
}

/** Where in this package a frame is, as in "async/delay.ts:3:5". It is empty for any other frame. */
function ourPathOf(frame: string): string {
  const root = (roots ??= findRoots()).find((root) => frame.includes(root));
  const path = root === undefined ? "" : frame.split(root)[1];
  const isSource = /^((internal|testing|async|tasks|edge)\/[\w/]+|wheel|system_clock)\.[jt]s\b/;
  return isSource.test(path) ? path : "";
}

export function isOfRuntime(frame: string): boolean {
  return /[( ](ext|node|native):\S*$/.test(frame);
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
function allFramesOf({ stack = "" }: Origin): string[] {
  return stack.split("\n").filter((line) => /(^\s+at |@).*:\d+\)?$/.test(line));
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

export type Asker = "user" | "dependency" | "tickwheel";

/** The kit, a runtime and a `delay` may all lie between the call and the code that asked. */
const ASKER_FRAMES = 24;

/**
 * Whose code is asking for a wait or for the time. What only passes such a call on does not count.
 * The stack is taken now, and read only if the result is called.
 */
export function askerHere(): () => Asker {
  const origin = here(ASKER_FRAMES);
  return () => {
    for (const file of filesOf(origin)) {
      if (!askerByFile.has(file)) askerByFile.set(file, askerOf(`    at ${file}`));
      const asker = askerByFile.get(file);
      if (asker) return asker;
    }
    return "user";
  };
}

const askerByFile = new Map<string, Asker | undefined>();

/** Gives nothing for a frame that only passes a call on. */
function askerOf(frame: string): Asker | undefined {
  const ourPath = ourPathOf(frame);
  if (/^(testing\/|async\/delay\.|system_clock\.)/.test(ourPath)) return undefined;
  if (isOfRuntime(frame) || isOfStdDelay(frame)) return undefined;
  return ourPath ? "tickwheel" : isOfDependency(frame) ? "dependency" : "user";
}

/**
 * The file of each frame, or its whole text where the engine cannot give less. Files cost a fraction
 * of the text, and the stack can never be read as text afterwards.
 */
function* filesOf(origin: Origin): Generator<string> {
  const { prepareStackTrace } = V8Error;
  V8Error.prepareStackTrace = (_, sites) => sites;
  const stack: unknown = origin.stack;
  V8Error.prepareStackTrace = prepareStackTrace;
  if (!Array.isArray(stack)) return yield* allFramesOf(origin);
  for (const site of stack) {
    // Deno's `getFileName` looks for a source map, which makes it four times as dear.
    const file: string | undefined = site.getScriptNameOrSourceURL();
    if (file && file !== "[unknown]") yield file; // a built-in has none, or that on Bun
  }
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
