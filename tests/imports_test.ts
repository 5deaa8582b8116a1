import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { command, ROOT } from "../tools/runtimes.ts";

/** The core's files, by layer from the top. Each may import its own layer and those below. */
const CORE = [
  "mod wheel",
  "timer_handle",
  "rules",
  "wakeups",
  "driver coarse_driver solo_driver callbacks",
  "timer_entry",
  "plan interval calendar wall_watch",
  "levels",
  "system_clock derived_clocks seam other_fakes host_alarm overdue_alarms no_context recovery host",
  // These know nothing of the wheel, so any folder may use them.
  "clock options timer errors helpers ticks",
].map((names) => names.split(" "));

/** What each folder may import besides itself, the last layer and `mod.ts`. */
const FOLDERS = { async: [], tasks: ["async"], edge: ["async"], testing: ["."] };

const files = (await command(["git", "ls-files", "-co", "--exclude-standard", "*.ts"])).split("\n")
  .filter((file) => !file.startsWith("tests/"));
const folderOf = (file) => dirname(file).split("/")[0].replace("internal", ".");
const nameOf = (file) => file.includes("/helpers/") ? "helpers" : file.match(/(\w+)\.ts$/)[1];
const layerOf = (file) => CORE.findIndex((names) => names.includes(nameOf(file)));

/** All that a file imports, or without `types` all that it loads. */
function specifiersIn(file, types = true) {
  let code = Deno.readTextFileSync(ROOT + file).replace(/\/\*\*[^]*?\*\//g, "");
  if (!types) code = code.replace(/^(import|export) type [^;]*;/gm, "");
  return [...code.matchAll(/(?:from |^import |import\()"([^"]+)"/gm)].map(([, path]) => path);
}
const resolve = (file, specifier) =>
  specifier.startsWith(".") ? join(dirname(file), specifier) : specifier;
const graph = new Map(
  files.map((file) => [file, specifiersIn(file).map((to) => resolve(file, to))]),
);

function mayImport(file, target) {
  const from = folderOf(file), to = graph.has(target) ? folderOf(target) : "outside";
  if (from === "examples") return to === "outside" || to === from;
  if (from === "tools") return ["outside", from].includes(to);
  if (from === "bench") return ["outside", from, "tools", "examples"].includes(to);
  if (from === ".") return to === "." && layerOf(file) >= 0 && layerOf(target) >= layerOf(file);
  const isOpen = target === "mod.ts" || (to === "." && layerOf(target) === CORE.length - 1);
  return to === from || isOpen || FOLDERS[from].includes(to);
}

Deno.test("imports point down, none leaves the package, and only testing/ looks inside the core", () => {
  const edges = [...graph].flatMap(([file, targets]) => targets.map((target) => [file, target]));
  assert.deepEqual(edges.filter(([file, target]) => !mayImport(file, target)), []);
  assert.ok(graph.get("internal/wheel/driver.ts").includes("internal/wheel/levels.ts"));
  assert.equal(mayImport("tasks/task.ts", "internal/wheel/rules.ts"), false);
});

Deno.test("no modules load each other in a circle, though their types may name each other", () => {
  const done = new Set();
  function visit(file, path) {
    assert.ok(!path.includes(file), [...path, file].join(" → "));
    if (done.has(file)) return;
    for (const to of graph.has(file) ? specifiersIn(file, false) : []) {
      visit(resolve(file, to), [...path, file]);
    }
    done.add(file);
  }
  for (const file of files) visit(file, []);
});
