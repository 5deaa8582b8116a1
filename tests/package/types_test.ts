// What a user's type checker and editor say of the package.

import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import { command, ROOT } from "../../tools/runtimes.ts";

Deno.test("leaving out data that a callback needs compiles, and is flagged as deprecated", async () => {
  const source = `
    import { type Timer, Wheel } from "${ROOT}mod.ts";
    const wheel = new Wheel(), needs = (timer: Timer<string>) => timer.data.length, date = new Date();
    wheel.after(1, needs); // flagged
    wheel.at(date, needs); // flagged
    wheel.timer(needs); // flagged
    wheel.every(1, needs); // flagged
    wheel.after(1, needs, "data"), wheel.every(1, needs, { data: "" }), wheel.timer(needs, "");
    wheel.after(1, () => {}), wheel.every(1, () => {}, { count: 1 }), wheel.schedule(() => null, () => {});`;
  const script = `
    import ts from "npm:typescript@5.9.3";
    const source = ${JSON.stringify(source)}, name = "/main.ts";
    const read = (file) => file === name ? source : ts.sys.readFile(file);
    const service = ts.createLanguageService({
      getScriptFileNames: () => [name],
      getScriptVersion: () => "1",
      getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(read(file) ?? ""),
      getCurrentDirectory: () => "/",
      getCompilationSettings: () => ({ strict: true, target: 99, module: 200, allowImportingTsExtensions: true }),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      readFile: read,
      fileExists: (file) => read(file) !== undefined,
    });
    const lineOf = ({ file, start }) => file.getLineAndCharacterOfPosition(start).line;
    const flagged = service.getSuggestionDiagnostics(name).filter((found) => found.reportsDeprecated);
    console.log(JSON.stringify([service.getSemanticDiagnostics(name).map(lineOf), flagged.map(lineOf)]));`;
  const output = await command([Deno.execPath(), "eval", "--no-config", script]);
  const expected = source.split("\n").flatMap((line, i) => line.includes("// flagged") ? [i] : []);
  assert.deepEqual(JSON.parse(output), [[], expected]);
});

for (const withNodeTypes of [true, false]) {
  Deno.test(`each entry point checks ${withNodeTypes ? "with" : "without"} @types/node 26`, async () => {
    const dir = await Deno.makeTempDir();
    try {
      const lines = Object.values(config.exports).map((entry) => `import "${ROOT}${entry}";`);
      if (withNodeTypes) {
        const manifest = { devDependencies: { "@types/node": "^26.0.0" } };
        await Deno.writeTextFile(`${dir}/package.json`, JSON.stringify(manifest));
        await command(["npm", "install", "--no-audit", "--no-fund"], dir);
        lines.unshift('/// <reference types="npm:@types/node" />', 'import "node:process";');
      }
      await Deno.writeTextFile(`${dir}/main.ts`, lines.join("\n"));
      await command([Deno.execPath(), "check", "main.ts"], dir);
    } finally {
      await Deno.remove(dir, { recursive: true });
    }
  });
}
