// Prints the declarations of everything that the package exports. `deno task api` writes them to
// api.txt, and `deno task test:package` fails if they differ from that file.

// deno-lint-ignore no-import-prefix -- in the import map, every user of the project would download it
import ts from "npm:typescript@5.9.3";
import config from "../deno.json" with { type: "json" };

const { options } = ts.convertCompilerOptionsFromJson(
  JSON.parse(await Deno.readTextFile("tools/npm/tsconfig.json")).compilerOptions,
  "tools/npm",
);
const program = ts.createProgram(Object.values(config.exports), {
  ...options,
  removeComments: true,
});
const checker = program.getTypeChecker();

/** The statement that declares `name` in the declaration file of `source`. */
function declarationOf(name: string, source: ts.SourceFile): string {
  let text = "";
  program.emit(source, (_file, emitted) => text = emitted, undefined, true);
  const { statements } = ts.createSourceFile("api.d.ts", text, ts.ScriptTarget.Latest, true);
  const declares = new RegExp(`^export (declare )?\\w+ ${name}\\b`);
  return statements.map((node) => node.getText()).filter((node) => declares.test(node)).join("\n");
}

for (const [entry, file] of Object.entries(config.exports)) {
  console.log(`// ${config.name}${entry.slice(1)}\n`);
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(file)!)!,
  );
  for (const alias of exported.toSorted((a, b) => a.name < b.name ? -1 : 1)) {
    const { name, declarations } = checker.getAliasedSymbol(alias);
    const renamed = `export { ${name} as ${alias.name} };`;
    const text = name === alias.name
      ? declarationOf(name, declarations![0].getSourceFile())
      : renamed;
    console.log(`${text}\n`);
  }
}
