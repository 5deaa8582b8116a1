import assert from "node:assert/strict";

export const ROOT = new URL("../../", import.meta.url);
/** Whether the tests run on the version of Deno Deploy. */
export const OLD = Deno.version.deno.startsWith("2.5.");

/** Whether the tests run on this version of Deno, or a later one. */
export function denoIsAtLeast(version) {
  return Deno.version.deno.localeCompare(version, "en", { numeric: true }) >= 0;
}

/** Whether this Deno panics when a cancelled HTTP/2 request is answered, on a bare server too. */
export const CRASHES_ON_HTTP2_CANCEL = denoIsAtLeast("2.8.3") && !denoIsAtLeast("2.9.3");

/**
 * The flags for a process that imports a package. `--quiet` keeps downloads out of its standard
 * error. Deno 2.2 cannot read the lock file.
 */
export const LOCKED = ["--quiet", ...denoIsAtLeast("2.3.0") ? ["--lock=deno.lock"] : []];

/** The ways to run a server: the words for a test's name, and the flags. */
export const SERVER_MODES = [["", []]];
if (denoIsAtLeast("2.9.0")) {
  SERVER_MODES.push([" with no legacy abort", ["--unstable-no-legacy-abort"]]);
}

/** A test whose steps run at once, for steps that mostly wait on processes of their own. */
export function sideBySide(name, steps) {
  // A step's sanitizers would see the work of the others. Those of the whole test still run.
  const unchecked = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };
  Deno.test(name, async (test) => {
    await Promise.all(
      Object.entries(steps).map(([name, fn]) => test.step({ name, fn, ...unchecked })),
    );
  });
}

/** Starts the Deno that runs the tests, in the project's folder. It is killed if it hangs. */
export function spawnDeno(args, { script = "", env = {}, deno = Deno.execPath() } = {}) {
  const child = new Deno.Command(deno, {
    args,
    cwd: ROOT,
    env: { NO_COLOR: "1", ...env },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 60_000);
  const writer = child.stdin.getWriter();
  writer.write(new TextEncoder().encode(script)).then(() => writer.close()).catch(() => {});

  const output = { stdout: "", stderr: "" };
  const watchers = new Set();
  let running = true;
  child.status.then(() => running = false);
  const read = async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) {
      output[name] += text;
      for (const watcher of watchers) watcher();
    }
  };
  const exited = Promise.all([child.status, read("stdout"), read("stderr")]).then(([{ code }]) => {
    clearTimeout(watchdog);
    return { code, ...output };
  });
  /** Waits until the standard output has a text, or matches a pattern. Gives the match. */
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const watcher = () => {
        const { stdout } = output;
        const match = typeof pattern === "string"
          ? stdout.includes(pattern)
          : stdout.match(pattern);
        if (!match) return;
        watchers.delete(watcher);
        resolve(match);
      };
      watchers.add(watcher);
      watcher();
      exited.then(() => reject(new Error(`Exited before printing ${pattern}: ${output.stderr}`)));
    });
  return {
    kill: (signal) => child.kill(signal),
    printed,
    exited,
    async [Symbol.asyncDispose]() {
      if (running) child.kill("SIGKILL");
      await exited;
    },
  };
}

const PRELUDE = `
  import { systemClock, Wheel } from "@tickwheel/tickwheel";
  import { FakeClock } from "@tickwheel/tickwheel/testing";
  const heapUsed = () => (gc(), gc(), Deno.memoryUsage().heapUsed);
`;

/** Runs a script with the core and `heapUsed()` in scope. */
export function runScript(script, ...more) {
  // The one variable is how code under mutation testing learns which mutant it is.
  // Deno 2.5 refuses a second `--allow-env`.
  const env = more.includes("--allow-env") ? [] : ["--allow-env=__STRYKER_ACTIVE_MUTANT__"];
  const args = ["run", ...env, "--v8-flags=--expose-gc", ...more, "-"];
  return spawnDeno(args, { script: PRELUDE + script }).exited;
}

/** Runs a script that must succeed in silence but for its standard output, and gives that. */
export async function outputOf(script, ...flags) {
  const { code, stdout, stderr } = await runScript(script, ...flags);
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  return stdout.trim();
}
