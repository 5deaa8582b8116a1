import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import npmConfig from "../../package.json" with { type: "json" };
import { command, ROOT } from "../../tools/runtimes.ts";

const entries = Object.values(config.exports), read = (file) => Deno.readTextFileSync(ROOT + file);

Deno.test("the public API is the one in api.txt (after an addition, run `deno task api`)", async () => {
  const listing = await command([Deno.execPath(), "run", "-A", "--no-config", "tools/api.ts"]);
  assert.equal(listing, read("api.txt").trim());
});

Deno.test("each entry point has module docs, and each export has docs", async () => {
  for (const entry of entries) assert.match(read(entry), /^\/\*\*[^]*@example[^]*@module/);
  await command([Deno.execPath(), "doc", "--lint", ...entries]);
});

Deno.test("deno.json and package.json describe the same package", () => {
  const built = Object.entries(config.exports)
    .map(([name, file]) => [name, file.replace(/^\.(.*)ts$/, "./dist$1js")]);
  assert.deepEqual(
    [npmConfig.name, npmConfig.version, npmConfig.exports],
    [config.name, config.version, Object.fromEntries(built)],
  );
});
