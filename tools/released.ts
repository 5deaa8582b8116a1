// Checks that programs written against each release still work on today's source. It runs the
// release's tests, examples and docs, and type-checks its examples and tests/compat/. Then it runs
// random programs on the last release and on today's source, and compares them.
//
//   deno task test:released                          all of it
//   deno task test:released types                    the type checks alone
//   deno task test:released ad3fa9e tests/edge       some paths, of one release or of each
//   deno task test:released --filter Sleep           other arguments go to `deno test`
//
// With a path or a flag, types are not checked and nothing is compared.

import config from "../deno.json" with { type: "json" };
import { checkOutRelease, type Release, RELEASES } from "./checkout.ts";
import { type Exception, EXCEPTIONS } from "./released_exceptions.ts";
import { command, ROOT } from "./runtimes.ts";

const TESTED = ["tests", "examples", "docs", "README.md"];

const named = RELEASES.filter((release) => Deno.args.includes(release));
const paths = Deno.args.filter((arg) => TESTED.includes(arg.split("/")[0]));
const flags = Deno.args.filter((arg) => ![...named, ...paths, "types"].includes(arg));
const typesOnly = Deno.args.includes("types");
const checksTypes = typesOnly || paths.length + flags.length === 0;

let failed = false;
for (const release of named.length > 0 ? named : RELEASES) {
  console.log(`Release ${release}`);
  const dir = await withTodaysSource(release);
  if (checksTypes) {
    await run(["check", `tests/compat/${release}.ts`], ROOT);
    await run(["check", "examples"], dir);
  }
  if (!typesOnly) await runTests(release, dir);
}
if (Deno.args.length === flags.length && !flags.includes("--filter")) {
  await run(["test", "-A", "--no-check", ...flags, "tests/differential/compare.ts"], ROOT);
}
Deno.exit(failed ? 1 : 0);

/** Makes a folder that has all of a release but its source, and today's source in its place. */
async function withTodaysSource(release: Release): Promise<string> {
  const dir = await checkOutRelease(release);
  const source = config.publish.include.filter((path) => !/^docs|\.(md|json)$/.test(path)).join(
    " ",
  );
  await command(["sh", "-c", `rm -rf ${source}`], dir);
  await command(["sh", "-c", `cp -r ${source} "$0"`, dir]);
  return dir;
}

async function runTests(release: Release, dir: string): Promise<void> {
  for (const exception of EXCEPTIONS[release]) await makeException(dir, exception);
  const present = (paths.length > 0 ? paths : TESTED).filter((path) => exists(`${dir}/${path}`));
  if (present.length === 0) {
    console.log(`${release} has none of: ${paths.join(" ")}`);
    failed = true;
    return;
  }
  const options = ["-A", "--no-check", "--lock=deno.lock", "--doc", "--parallel", ...flags];
  await run(["test", ...options, ...present], dir);
}

async function makeException(dir: string, exception: Exception): Promise<void> {
  const { path, why, tests, replace } = exception;
  const file = `${dir}/${path}`;
  const what = tests ? `Left out: ${tests} in` : replace ? "Adapted:" : "Left out:";
  console.log(`${what} ${path}: ${why}`);
  if (!tests && !replace) return await Deno.remove(file, { recursive: true });

  let text = await Deno.readTextFile(file);
  for (const [from, to] of replace ?? []) {
    if (!from.test(text)) throw new Error(`Cannot adapt ${path}: ${from} was not found`);
    text = text.replace(from, to);
  }
  if (tests) {
    text = `${text.replaceAll("Deno.test(", "testUnlessLeftOut(")}
      function testUnlessLeftOut(name, ...rest) {
        (${tests}.test(name) ? Deno.test.ignore : Deno.test)(name, ...rest);
      }`;
  }
  await Deno.writeTextFile(file, text);
}

/** Runs Deno with its output shown, and notes a failure. */
async function run(args: string[], cwd: string): Promise<void> {
  const { success } = await new Deno.Command(Deno.execPath(), { args, cwd }).spawn().status;
  if (!success) failed = true;
}

function exists(path: string): boolean {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}
