// Installs the last commit outside the checkout, in each way that the README gives, and uses it.

import assert from "node:assert/strict";
import { BUN, bundle, command, ROOT, RUNTIMES } from "../../tools/runtimes.ts";

const EXPECTED = "real,true,in time,10,20,TimeoutError,100,task,504";
const deno = Deno.execPath();

const temp = await Deno.makeTempDir(), clone = `${temp}/tickwheel`;
addEventListener("unload", () => Deno.removeSync(temp, { recursive: true }));
await command(["git", "clone", "--quiet", ROOT, clone]);

async function project(name, files) {
  const dir = `${temp}/${name}`;
  await Deno.mkdir(dir);
  await Deno.copyFile(`${ROOT}tests/package/consumer.ts`, `${dir}/main.ts`);
  for (const [file, json] of Object.entries(files)) {
    await Deno.writeTextFile(`${dir}/${file}`, JSON.stringify(json));
  }
  return dir;
}

/** Installs the package with npm, and compiles the consumer strictly and with no Deno types. */
async function npmProject(name, source) {
  const dir = await project(name, { "package.json": { type: "module" } });
  await command(["npm", "install", source, "typescript@5.9.3"], dir);
  await command("npx tsc --strict --target es2022 --module nodenext main.ts".split(" "), dir);
  return dir;
}

Deno.test("deno publish passes with only the files that users need, and those are enough", async () => {
  const { success, stderr } = await new Deno.Command(deno, {
    args: ["publish", "--dry-run"],
    cwd: clone,
    env: { NO_COLOR: "1" },
  }).output();
  const report = new TextDecoder().decode(stderr);
  assert.ok(success && !/^warning/im.test(report), report);
  const files = [...report.matchAll(/file:.*\/tickwheel\/(\S+) \(/g)].map(([, file]) => file);
  const needed =
    /^((async|edge|internal|tasks|testing)\/(\w+\/)?)?\w+\.ts$|^(docs\/.*|README)\.md$|^(docs\/speed.svg|LICENSE|deno.json|import_map.json)$/;
  assert.deepEqual(files.filter((file) => !needed.test(file)), []);

  await Deno.mkdir(`${temp}/published`);
  await command(["cp", "--parents", ...files, `${temp}/published`], clone);
  const dir = await project("from-published", { "deno.json": { links: ["../published"] } });
  assert.equal(await command([deno, "run", "main.ts"], dir), EXPECTED);
});

Deno.test("a Deno project imports each entry point from a clone, with no permissions", async () => {
  const readme = await Deno.readTextFile(`${clone}/README.md`);
  const dir = await project("from-clone", {
    "deno.json": JSON.parse(readme.match(/```json\n([^`]*)/)[1]),
  });
  assert.equal(await command([deno, "run", "--check", "main.ts"], dir), EXPECTED);
  assert.equal(await command(["npx", "-y", "deno@2.5.0", "run", "main.ts"], dir), EXPECTED);
});

Deno.test("the npm package", async (t) => {
  await command(["npm", "install"], clone);
  const packed = await command(["npm", "pack", "--pack-destination", temp], clone);
  const tarball = `${temp}/${packed.split("\n").at(-1)}`,
    dir = await npmProject("from-tarball", tarball);

  await t.step("runs on Node", async () => {
    assert.equal(await command(["node", "main.js"], dir), EXPECTED);
  });
  await t.step("keeps async contexts apart on Node", async () => {
    const script = `
      import { AsyncLocalStorage } from "node:async_hooks";
      import { Wheel } from "@tickwheel/tickwheel";
      const storage = new AsyncLocalStorage(), wheel = new Wheel();
      for (const ms of [2, 9]) storage.run(ms, () => wheel.after(ms, () => console.log(storage.getStore())));`;
    assert.equal(
      await command(["node", "--input-type=module", "-e", script], dir),
      "undefined\nundefined",
    );
  });
  for (const [runtime, program] of Object.entries({ Node: ["node"], Bun: BUN })) {
    await t.step(
      `fakes Node's modules, and keeps jobs' contexts apart, on ${runtime}`,
      async () => {
        await Deno.copyFile(`${ROOT}tests/package/node_consumer.mjs`, `${dir}/node.mjs`);
        const expected = `${
          runtime === "Node" ? "10,10," : ""
        }20,25,35,AbortError,35,35,clean,restored`;
        assert.equal(await command([...program, "node.mjs"], dir), expected);
      },
    );
  }
  await t.step("runs under Vitest, with the kit and with its own fake timers", async () => {
    await command(["npm", "install", "vitest@3.2.4", "vite@7.1.12", "jsdom@26.1.0"], dir);
    await Deno.copyFile(`${ROOT}tests/package/vitest_cases.mjs`, `${dir}/kit.test.mjs`);
    for (const environment of ["node", "jsdom"]) {
      const report = await command(["npx", "vitest", "run", "--environment", environment], dir);
      assert.match(report, /Tests +5 passed \(5\)/);
    }
  });
  await t.step("runs on Bun", async () => {
    assert.equal(await command([...BUN, "main.js"], dir), EXPECTED);
  });
  await t.step("runs in Chromium", async () => {
    assert.equal(await RUNTIMES.Chromium.run(await bundle(`${dir}/main.js`)), EXPECTED);
  });
  await t.step("passes publint and arethetypeswrong", async () => {
    await command(["npx", "-y", "publint@0.3.25", "run", tarball, "--strict"], dir);
    await command(
      ["npx", "-y", "@arethetypeswrong/cli@0.18.5", tarball, "--profile", "esm-only"],
      dir,
    );
  });
  await t.step("is the same when installed from git", async () => {
    const fromGit = await npmProject("from-git", `git+file://${clone}`);
    assert.equal(await command(["node", "main.js"], fromGit), EXPECTED);
    await command([
      "diff",
      "-r",
      ...[dir, fromGit].map((root) => `${root}/node_modules/@tickwheel`),
    ]);
  });
});
