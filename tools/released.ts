// Runs the tests, examples and docs of the released commit against today's source. Its arguments
// go to `deno test`.

import config from "../deno.json" with { type: "json" };
import { checkOutRelease } from "./checkout.ts";
import { command } from "./runtimes.ts";

const INTERNALS = "it uses internals";

/** All that is left out: a path, then how a test's name begins unless it is the whole path, and why. */
const LEFT_OUT: { path: string; test?: string; why: string }[] = [
  { path: "tests/std", why: "it needs JSR" },
  { path: "tests/handoff", why: "it needs PostgreSQL" },
  { path: "tests/package", why: "it needs a package build" },
  { path: "tests/testing/assert_wheel_valid_test.ts", why: INTERNALS },
  { path: "tests/core/alarm_test.ts", test: "stop, reset and new timers keep", why: INTERNALS },
  { path: "tests/testing/install_test.ts", test: "a wheel goes back to its real", why: INTERNALS },
  { path: "tests/testing/install_test.ts", test: "a timer keeps its ref()", why: INTERNALS },
  { path: "tests/async/cleanup_test.ts", test: "a stopped Sleep that is aband", why: INTERNALS },
];

const dir = await checkOutRelease(
  ..."tests examples docs README.md deno.json deno.lock".split(" "),
);
const source = config.publish.include.filter((path) => !/^docs|\.(md|json)$/.test(path));
await command(["sh", "-c", `cp -r ${source.join(" ")} "$0"`, dir]);

for (const { path, test, why } of LEFT_OUT) {
  console.log(`Left out: ${path}${test ? `, "${test}…"` : ""}: ${why}`);
  if (test === undefined) await Deno.remove(`${dir}/${path}`, { recursive: true });
  else await ignore(`${dir}/${path}`, test);
}

const { code } = await new Deno.Command(Deno.execPath(), {
  args: [
    "test",
    "-A",
    "--no-check",
    "--doc",
    ...Deno.args,
    "tests",
    "examples",
    "docs",
    "README.md",
  ],
  cwd: dir,
}).spawn().status;
Deno.exit(code);

/** Marks a test as ignored, and drops the file's import of internals so that the rest can run. */
async function ignore(file: string, name: string): Promise<void> {
  const text = await Deno.readTextFile(file);
  const marked = text.replace(
    /Deno\.test\((?=.(.*))/g,
    (call, rest: string) => rest.startsWith(name) ? "Deno.test.ignore(" : call,
  );
  if (marked === text) throw new Error(`${file} has no test that begins "${name}"`);
  await Deno.writeTextFile(file, marked.replace(/^import \{ schedulerOf \}.*/m, ""));
}
