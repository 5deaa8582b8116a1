// The kit under a front end's usual tools, with the npm package of the last commit.

import assert from "node:assert/strict";
import { command, ROOT } from "../../tools/runtimes.ts";

const PACKAGES = [
  "vitest@3.2.4",
  "vite@7.1.12",
  "jsdom@26.1.0",
  "react@19.2.0",
  "react-dom@19.2.0",
  "@testing-library/dom@10.4.1",
  "@testing-library/react@16.3.0",
  "@testing-library/user-event@14.6.1",
];

Deno.test("a React component runs under Vitest, jsdom, Testing Library and user-event", async () => {
  const dir = await Deno.makeTempDir();
  try {
    await Deno.writeTextFile(`${dir}/package.json`, JSON.stringify({ type: "module" }));
    await Deno.copyFile(`${ROOT}tests/package/react_cases.mjs`, `${dir}/react.test.mjs`);
    await command(["git", "clone", "--quiet", ROOT, `${dir}/.tickwheel`]);
    await command(["npm", "install", `git+file://${dir}/.tickwheel`, ...PACKAGES], dir);
    const vitest = "npx vitest run --environment jsdom react.test.mjs".split(" ");
    assert.match(await command(vitest, dir), /Tests +5 passed \(5\)/);
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
});
