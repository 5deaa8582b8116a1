// Builds dist/ for npm from the Deno source. It is JavaScript because npm runs it on Node 20.

import { execSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
// Not a devDependency, which Deno would download before any task.
execSync("npx -y -p typescript@5.9.3 tsc -p tools/npm/tsconfig.json", { stdio: "inherit" });

// Consumers need `Disposable` whatever their `lib` is. JSR forbids saying so in the source.
const types = "dist/timer.d.ts";
const libs = ["es2022", "esnext.disposable"].map((lib) => `/// <reference lib="${lib}" />\n`);
writeFileSync(types, libs.join("") + readFileSync(types, "utf8"));
