// Runs the tests, examples and docs of the released commit against today's source. Its arguments
// go to `deno test`. With none, the released examples are type-checked too.

import config from "../deno.json" with { type: "json" };
import { checkOutRelease } from "./checkout.ts";
import { command } from "./runtimes.ts";

const INTERNALS = "it uses internals";

/** All that is left out: a path, the names of its tests unless it is the whole path, and why. */
const LEFT_OUT: [path: string, tests: RegExp | undefined, why: string][] = [
  ["tests/std", undefined, "it needs JSR"],
  ["tests/handoff", undefined, "it needs PostgreSQL"],
  ["tests/package", undefined, "it needs a package build"],
  ["tests/testing/assert_wheel_valid_test.ts", undefined, INTERNALS],
  ["tests/core/alarm_test.ts", /while a cascade is partly done/, INTERNALS],
  ["tests/testing/install_test.ts", /goes back to its real timers|keeps its ref/, INTERNALS],
  ["tests/async/cleanup_test.ts", /Sleep that is abandoned/, INTERNALS],
  ["tests/core/calendar_test.ts", /next gives no date/, "a later `undefined` ends a schedule"],
  [
    "tests/core/model_test.ts",
    /at (0.1|1|5|1000) ms a tick/,
    "its model takes rounding to a tick for a missed period",
  ],
];

const dir = await checkOutRelease(
  ..."tests examples docs README.md deno.json deno.lock".split(" "),
);
const source = config.publish.include.filter((path) => !/^docs|\.(md|json)$/.test(path));
await command(["sh", "-c", `cp -r ${source.join(" ")} "$0"`, dir]);

for (const [path, tests, why] of LEFT_OUT) {
  console.log(`Left out: ${path}${tests ? ` ${tests}` : ""}: ${why}`);
  if (tests) await ignore(`${dir}/${path}`, tests);
  else await Deno.remove(`${dir}/${path}`, { recursive: true });
}

if (Deno.args.length === 0) await command([Deno.execPath(), "check", "examples"], dir);
const paths = ["tests", "examples", "docs", "README.md"];
const args = ["test", "-A", "--no-check", "--doc", ...Deno.args, ...paths];
Deno.exit((await new Deno.Command(Deno.execPath(), { args, cwd: dir }).spawn().status).code);

/** Has a file ignore some of its tests, and drops its import of internals so that the rest can run. */
async function ignore(file: string, tests: RegExp): Promise<void> {
  const text = (await Deno.readTextFile(file))
    .replace(/^import \{ schedulerOf \}.*/m, "")
    .replaceAll("Deno.test(", "testUnlessLeftOut(");
  await Deno.writeTextFile(
    file,
    `${text}
    function testUnlessLeftOut(name, ...rest) {
      (${tests}.test(name) ? Deno.test.ignore : Deno.test)(name, ...rest);
    }`,
  );
}
