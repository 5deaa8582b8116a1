// Each figure is taken in a process of its own, so that no peer inherits another's heap or V8's
// assumptions about another's code. Run as a script, this file is that process.

import { ROOT } from "../../tools/runtimes.ts";

type Measurements = Record<string, (...args: never[]) => unknown>;

/** Calls a function that `module` exports in a new process. Arguments and result travel as JSON. */
export type Isolated<M extends Measurements> = <Name extends keyof M & string>(
  name: Name,
  ...args: Parameters<M[Name]>
) => Promise<Awaited<ReturnType<M[Name]>>>;

/** The heap cap of a measuring process. */
export const HEAP_MB = 2048;

export function isolate<M extends Measurements>(module: string): Isolated<M> {
  return async (name, ...args) => {
    const flags = `--v8-flags=--expose-gc,--max-old-space-size=${HEAP_MB}`;
    const { success, stdout } = await new Deno.Command(Deno.execPath(), {
      args: [
        "run",
        "-A",
        `--lock=${ROOT}deno.lock`,
        flags,
        import.meta.url,
        module,
        name,
        JSON.stringify(args),
      ],
      stderr: "inherit",
    }).output();
    if (!success) throw new Error(`${name}(${args.join(", ")}) failed`);
    return JSON.parse(new TextDecoder().decode(stdout));
  };
}

if (import.meta.main) {
  const [module, name, args] = Deno.args;
  console.log(JSON.stringify(await (await import(module))[name](...JSON.parse(args))));
  Deno.exit(); // measurements leave timers pending
}
