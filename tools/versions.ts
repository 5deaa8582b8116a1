// Runs the tests that depend most on Deno's version, on the last patch of each minor version from
// 2.2 on. Each version comes from npm. Name versions to run only those:
//
//   deno task test:versions 2.5.0 2.5.2

import { command, ROOT } from "./runtimes.ts";

const FIRST_MINOR = 2;

const installTests = [...Deno.readDirSync(`${ROOT}tests/testing`)]
  .filter(({ name }) => /^install.*_test\.ts$/.test(name))
  .map(({ name }) => `tests/testing/${name}`);

const SUITES: Record<string, string[]> = { "edge": ["tests/edge"], "install": installTests };

const rows: string[] = [];
let failed = false;
for (const version of Deno.args.length > 0 ? Deno.args : await lastPatches()) {
  const results: string[] = [];
  for (const [name, paths] of Object.entries(SUITES)) {
    console.log(`Deno ${version}: ${name}`);
    const { passed, summary } = await runTests(version, paths);
    results.push(summary);
    if (!passed) failed = true;
  }
  rows.push(`| ${version} | ${results.join(" | ")} |`);
}
console.log(`\n| Deno | ${Object.keys(SUITES).join(" | ")} |\n| --- | --- | --- |`);
console.log(rows.join("\n"));
Deno.exit(failed ? 1 : 0);

async function lastPatches(): Promise<string[]> {
  const all: string[] = JSON.parse(await command(["npm", "view", "deno", "versions", "--json"]));
  const lastOfMinor = new Map<string, string>();
  for (const version of all.sort((a, b) => a.localeCompare(b, "en", { numeric: true }))) {
    if (!/^\d+\.\d+\.\d+$/.test(version)) continue;
    const [major, minor] = version.split(".").map(Number);
    if (major > 2 || (major === 2 && minor >= FIRST_MINOR)) {
      lastOfMinor.set(`${major}.${minor}`, version);
    }
  }
  return [...lastOfMinor.values()];
}

/** Prints the output only if a test fails. */
async function runTests(
  version: string,
  paths: string[],
): Promise<{ passed: boolean; summary: string }> {
  // This Deno downloads the packages, so that the other has no reason to rewrite the lock file.
  // Deno 2.2 cannot read the lock file, so it takes the packages that the import map allows.
  const lock = version.startsWith("2.2.") ? [] : ["--lock=deno.lock"];
  await command([Deno.execPath(), "cache", "--no-check", ...lock, ...testFilesIn(paths)]);
  const flags = ["-A", "--parallel", "--no-check", "--cached-only", ...lock];
  try {
    const output = await command(["npx", "-y", `deno@${version}`, "test", ...flags, ...paths]);
    return { passed: true, summary: summaryIn(output) };
  } catch (error) {
    console.log(String(error));
    return { passed: false, summary: `FAILED: ${summaryIn(String(error))}` };
  }
}

function testFilesIn(paths: string[]): string[] {
  return paths.flatMap((path) =>
    path.endsWith(".ts")
      ? [path]
      : [...Deno.readDirSync(ROOT + path)].map(({ name }) => `${path}/${name}`)
  );
}

function summaryIn(output: string): string {
  const counts = output.match(/^(?:ok|FAILED) \| (.*) \(\w+\)$/m)?.[1];
  return counts?.replaceAll(" |", ",") ?? "no result";
}
