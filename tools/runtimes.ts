// Runs a script on each runtime that the package supports, for its checks and its benchmark.
// Tools come through npx at fixed versions, so that they add nothing to the project's own set-up.

import { fileURLToPath } from "node:url";

export const ROOT: string = fileURLToPath(new URL("../", import.meta.url));

/** Runs a command, and gives its standard output. It throws with all output if the command fails. */
export async function command([name, ...args]: string[], cwd: string = ROOT): Promise<string> {
  const output = await new Deno.Command(name, { args, cwd, env: { NO_COLOR: "1" } }).output();
  const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  if (!output.success) throw new Error(`${name} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout.trim();
}

/** A module and all that it imports, as one script. */
export function bundle(entry: string, ...flags: string[]): Promise<string> {
  return command(["npx", "-y", "esbuild@0.28.2", entry, "--bundle", "--format=esm", ...flags]);
}

export interface Runtime {
  version(): Promise<string>;
  /** Runs a bundled script, and gives the line that it logs. */
  run(script: string): Promise<string>;
}

export const BUN: string[] = ["npx", "-y", "bun@1.5.0"];

function runtime(run: string[], program: string[]): Runtime {
  return {
    version: async () => (await command([...program, "--version"])).match(/\d+\.[\d.]+/)![0],
    async run(script: string): Promise<string> {
      const file = await Deno.makeTempFile({ suffix: ".mjs" });
      try {
        await Deno.writeTextFile(file, script);
        return await command([...run, file]);
      } finally {
        await Deno.remove(file);
      }
    },
  };
}

const denoRun = [Deno.execPath(), "run", "-A", "--no-config"];

export const RUNTIMES: Record<"Deno" | "Node" | "Bun" | "Chromium", Runtime> = {
  Deno: runtime(denoRun, [Deno.execPath()]),
  Node: runtime(["node"], ["node"]),
  Bun: runtime(BUN, BUN),
  Chromium: runtime([...denoRun, `${ROOT}tools/chromium.ts`], [
    Deno.env.get("CHROMIUM") ?? "chromium",
  ]),
};
