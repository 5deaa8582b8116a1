// Each figure is taken in a process of its own, so that no peer inherits another's heap or V8's
// assumptions about another's code. Run as a script, this file is that process.

import { ROOT } from "../../tools/runtimes.ts";
import { PAUSED } from "./pause.ts";

type Measurements = Record<string, (...args: never[]) => unknown>;

/** Calls a function that `module` exports in a new process. Arguments and result travel as JSON. */
export type Isolated<M extends Measurements> = <Name extends keyof M & string>(
  name: Name,
  ...args: Parameters<M[Name]>
) => Promise<Awaited<ReturnType<M[Name]>>>;

/** The heap cap of a measuring process. */
export const HEAP_MB = 2048;

/** The processes that have paused, each as the function that lets it go on. */
const paused: (() => void)[] = [];
/** Those that have yet to run in the present round. */
let round: (() => void)[] = [];
let running = 0;

/** Calls that overlap run side by side until each has paused, and from then on take turns. */
export function isolate<M extends Measurements>(module: string): Isolated<M> {
  return async (name, ...args) => {
    const child = spawn(module, name, JSON.stringify(args));
    const input = child.stdin.getWriter();
    let output = "";
    running++;
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      if (text !== PAUSED || output !== "") {
        output += text;
        continue;
      }
      await new Promise<void>((resume) => {
        paused.push(resume);
        endTurn();
      });
      await input.write(new Uint8Array(1));
    }
    const { success } = await child.status;
    await input.close();
    endTurn();
    if (!success) throw new Error(`${name}(${args.join(", ")}) failed`);
    return JSON.parse(output);
  };
}

function spawn(...call: string[]): Deno.ChildProcess {
  const flags = `--v8-flags=--expose-gc,--max-old-space-size=${HEAP_MB}`;
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", `--lock=${ROOT}deno.lock`, flags, import.meta.url, ...call],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
}

/** Each round has a new order, since a process is slowed by what the one before it leaves running. */
function endTurn(): void {
  if (--running > 0) return;
  if (round.length === 0) round = paused.splice(0);
  if (round.length === 0) return;
  const [resume] = round.splice(Math.floor(Math.random() * round.length), 1);
  running++;
  resume();
}

if (import.meta.main) {
  const [module, name, args] = Deno.args;
  console.log(JSON.stringify(await (await import(module))[name](...JSON.parse(args))));
  Deno.exit(); // measurements leave timers pending
}
