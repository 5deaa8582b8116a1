import assert from "node:assert/strict";
import vm from "node:vm";
import { bundle, ROOT } from "../tools/runtimes.ts";
import { publicObjects } from "./support/public_objects.ts";

Deno.test("console.log of each public object is a few lines, with no other timer's data", () => {
  for (const object of publicObjects()) {
    const shown = Deno.inspect(object, { depth: 10 });
    assert.ok(shown.split("\n").length <= 8 && !shown.includes("secret"), shown);
  }
});

Deno.test("where Symbol.dispose is lacking, no public object has a method named undefined", async () => {
  const script = await bundle(
    `${ROOT}tests/support/public_objects.ts`,
    ...["--format=iife", "--global-name=fixture", "--target=es2022"],
  );
  const lacking = Object.assign((name) => Symbol(name), { for: Symbol.for });
  for (const name of ["iterator", "asyncIterator", "toPrimitive"]) lacking[name] = Symbol[name];
  const host = {
    setTimeout,
    clearTimeout,
    setInterval,
    clearInterval,
    AbortController,
    DOMException,
  };
  const realm = { ...host, Symbol: lacking, AbortSignal: {}, performance: { now: () => 0 } };
  const objects = vm.runInNewContext(`${script}; fixture.publicObjects()`, realm);
  assert.ok(objects.length >= 8);
  assert.deepEqual([...objects].filter((object) => "undefined" in Object(object)), []);
});
