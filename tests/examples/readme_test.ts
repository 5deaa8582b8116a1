// It needs a real socket, since it is about a response whose body stalls.

import assert from "node:assert/strict";
import { LOOPBACK } from "../support/http.ts";
import { outputOf, ROOT } from "../support/process.ts";

Deno.test("the README's first example times out a body that stalls", async () => {
  const readme = await Deno.readTextFile(new URL("README.md", ROOT));
  const example = readme.match(/```ts\nimport .*\n([^]*?)```/)[1];
  const script = `${example}
    const start = (body) => body.enqueue(new TextEncoder().encode("part"));
    const { addr } = Deno.serve(
      { ...${JSON.stringify(LOOPBACK)}, onListen() {} },
      ({ url }) => new Response(url.endsWith("stall") ? new ReadableStream({ start }) : "whole"),
    );
    const get = (ms, path) => fetchText(ms, "http://127.0.0.1:" + addr.port + path);
    console.log(await get(30_000, "/"), await get(200, "/stall").catch(({ name }) => name));
    Deno.exit();`;
  assert.equal(await outputOf(script, "--allow-net=127.0.0.1"), "whole AbortError");
});
