// A stop of a real server, whose raw clients keep their connections alive and never pause.

import assert from "node:assert/strict";
import { sideBySide, spawnDeno } from "../support/process.ts";
import { noop, realSleep } from "../support/setup.ts";

const CLIENTS = 40;
const REQUEST = new TextEncoder().encode("GET / HTTP/1.1\r\nhost: test\r\n\r\n");

/** Asks again and again, until it is told to close or is hung up on. Returns which of the two. */
async function keepAsking(port, onAnswer) {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  const buffer = new Uint8Array(1024);
  for (;;) {
    await connection.write(REQUEST).catch(noop);
    let text = "";
    while (!text.endsWith("\r\n\r\nok")) {
      const count = await connection.read(buffer).catch(() => null);
      if (count === null) return "hung up on";
      text += new TextDecoder().decode(buffer.subarray(0, count));
    }
    onAnswer();
    if (/^connection: close\r$/im.test(text)) return "sent away";
  }
}

async function stopUnderLoad(...args) {
  await using server = spawnDeno(["run", "-A", "tests/edge/load_fixture.ts", ...args]);
  const port = Number((await server.printed(/port (\d+)\./))[1]);
  const answers = Array(CLIENTS).fill(0);
  const clients = Promise.all(answers.map((_, id) => keepAsking(port, () => answers[id]++)));
  while (answers.some((count) => count < 10)) await realSleep(10);
  server.kill("SIGINT");
  const [endings, { code, stdout, stderr }] = await Promise.all([clients, server.exited]);
  assert.equal(code, 0, stderr);

  const total = answers.reduce((sum, count) => sum + count);
  const counts = JSON.parse(stdout.match(/\{.*\}/)[0]);
  assert.deepEqual(Object.entries(counts).filter(([, count]) => count !== total), []);
  assert.ok(endings.includes("sent away"));
  return stderr;
}

sideBySide("a stop under load", {
  async "answers each request that it has begun, and finishes all their work"() {
    assert.equal(await stopUnderLoad(), "");
  },
  async "does the same beside work that hangs, and warns of that alone"() {
    const warning = "tickwheel: the stop gave up on 1 waitUntil promise.\n";
    assert.equal(await stopUnderLoad("hangs"), warning);
  },
});
