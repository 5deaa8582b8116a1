import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { command, ROOT } from "../tools/runtimes.ts";

/** The core's folders, by layer from the top. Each may load its own layer and those below. */
const CORE = ["surface", "wheel", "plans", "host", "helpers", "kernel"];
/** The root's files that are not the surface. */
const LOW = { "system_clock.ts": "host", "errors.ts": "helpers", "clock.ts": "helpers" };

/** What each folder may import besides itself, the helpers and `mod.ts`. */
const FOLDERS = { async: [], tasks: ["async"], edge: ["async"], testing: ["."] };

const files = (await command(["git", "ls-files", "-co", "--exclude-standard", "*.ts"])).split("\n")
  .filter((file) => !file.startsWith("tests/"));
const folderOf = (file) => dirname(file).split("/")[0].replace("internal", ".");
const layerOf = (file) => LOW[file] ?? file.match(/^internal\/(\w+)/)?.[1] ?? "surface";

/** All that a file imports, or without `types` all that it loads. */
function specifiersIn(file, types = true) {
  let code = Deno.readTextFileSync(ROOT + file).replace(/\/\*\*[^]*?\*\//g, "");
  if (!types) code = code.replace(/^(import|export) type [^;]*;/gm, "");
  return [...code.matchAll(/(?:from |^import |import\()"([^"]+)"/gm)].map(([, path]) => path);
}
const resolve = (file, specifier) =>
  specifier.startsWith(".") ? join(dirname(file), specifier) : specifier;
const graphOf = (types) =>
  new Map(files.map((file) => [file, specifiersIn(file, types).map((to) => resolve(file, to))]));
const graph = graphOf(true), loads = graphOf(false);

function mayImport(file, target) {
  const from = folderOf(file), to = graph.has(target) ? folderOf(target) : "outside";
  if (from === "examples") return to === "outside" || to === from;
  if (from === "tools") return ["outside", from].includes(to);
  if (from === "bench") return ["outside", from, "tools", "examples"].includes(to);
  if (from === ".") {
    const isType = !loads.get(file).includes(target);
    return to === "." && (isType || CORE.indexOf(layerOf(target)) >= CORE.indexOf(layerOf(file)));
  }
  const isOpen = target === "mod.ts" || (to === "." && layerOf(target) === "helpers");
  return to === from || isOpen || FOLDERS[from].includes(to);
}

Deno.test("imports point down, none leaves the package, and only testing/ looks inside the core", () => {
  const edges = [...graph].flatMap(([file, targets]) => targets.map((target) => [file, target]));
  assert.deepEqual(edges.filter(([file, target]) => !mayImport(file, target)), []);
  assert.ok(loads.get("internal/wheel/driver.ts").includes("internal/kernel/engine.ts"));
  assert.equal(mayImport("tasks/task.ts", "internal/wheel/rules.ts"), false);
});

Deno.test("the kernel imports nothing from outside itself, not even a type", () => {
  const kernel = files.filter((file) => layerOf(file) === "kernel");
  const imported = new Set(kernel.flatMap((file) => graph.get(file)));
  assert.deepEqual(
    [...imported].sort(),
    kernel.filter((file) => !file.endsWith("/engine.ts")).sort(),
  );
});

Deno.test("each @std module that tests/std imports is in the import map", () => {
  const folder = [...Deno.readDirSync(`${ROOT}tests/std`)].map(({ name }) => `tests/std/${name}`);
  const specifiers = folder.flatMap((file) => specifiersIn(file)).filter((to) => /^@std/.test(to));
  assert.ok(specifiers.includes("@std/testing/time"));
  for (const specifier of specifiers) assert.match(import.meta.resolve(specifier), /^jsr:/);
});

Deno.test("no modules load each other in a circle, though their types may name each other", () => {
  const done = new Set();
  function visit(file, path) {
    assert.ok(!path.includes(file), [...path, file].join(" → "));
    if (done.has(file)) return;
    for (const target of loads.get(file) ?? []) visit(target, [...path, file]);
    done.add(file);
  }
  for (const file of files) visit(file, []);
});
