// The axis of the matrix for who else ends a request: before the handler under `withTimeout` is
// called, while it runs, or during a stop. It needs a real `Deno.serve`, and so real time.

import assert from "node:assert/strict";
import {
  CRASHES_ON_HTTP2_CANCEL,
  LOCKED,
  SERVER_MODES,
  sideBySide,
  spawnDeno,
} from "../support/process.ts";
import { http1, http2 } from "../support/raw_clients.ts";

/** Each way to pick one value from each list. */
function combinations(lists) {
  return Object.entries(lists).reduce(
    (cells, [name, values]) =>
      cells.flatMap((cell) => values.map((value) => ({ ...cell, [name]: value }))),
    [{}],
  );
}

const REQUESTS = {
  "GET": (port, path) => http1(port, path),
  "POST": (port, path) => http1(port, path, { length: 100 }),
  "HTTP/2": (port, path) => http2(port, path),
};

/** The statuses that the client may get. An aborted server hangs up, or sends what it has. */
function allowed({ outer }) {
  if (outer === "abortedServer") return ["", "200", "503", "504"];
  return outer === "hono" ? ["504"] : ["202"];
}

const crashesDeno = ({ request, outer }) =>
  CRASHES_ON_HTTP2_CANCEL && request === "HTTP/2" && outer === "abortedServer";

async function bodyOf(port, path) {
  const client = await http1(port, path);
  const { body } = await client.response();
  await client.close();
  return body;
}

async function check(flags, lists) {
  const cells = combinations({
    request: Object.keys(REQUESTS),
    watch: ["default", "Infinity"],
    info: ["passed", "left out"],
    ending: ["returns", "timesOut", "hangs"],
    ...lists,
  }).filter((cell) => !crashesDeno(cell));
  const args = ["run", "-A", ...LOCKED, ...flags, "tests/edge/outer_fixture.ts"];
  await using server = spawnDeno(args);
  const port = Number((await server.printed(/port (\d+)\./))[1]);

  const clients = await Promise.all(cells.map(async (cell, id) => {
    const ownPort = cell.outer === "abortedServer" ? Number(await bodyOf(port, "/?spare=1")) : port;
    const client = await REQUESTS[cell.request](ownPort, `/?${queryOf(cell, id)}`);
    await server.printed(`began ${id}.`);
    if (cell.when === "stop") return client;
    if (cell.outer !== "abortedServer") await client.response();
    if (cell.ending !== "hangs") await server.printed(`settled ${id}.`);
    return client;
  }));
  assert.equal(await bodyOf(port, "/?probe=1"), "alive");

  server.kill("SIGINT");
  const { code, stdout, stderr } = await server.exited;
  await Promise.all(clients.map((client) => client.response().then(client.close)));
  assert.equal(code, 0, stderr);
  assert.match(stdout, /finished\./);
  const wrong = cells
    .map((cell, id) => ({ ...cell, got: String(clients[id].received().statuses) }))
    .filter((cell) => !allowed(cell).includes(cell.got));
  assert.deepEqual(wrong, []);
}

function queryOf({ request: _, ...cell }, id) {
  return new URLSearchParams({ id, ...cell });
}

const WHEN = ["before", "running", "stop"];

for (const [mode, flags] of SERVER_MODES) {
  sideBySide(`the server lives and a client gets one answer${mode}, if a request is ended by`, {
    "an outer middleware": () =>
      check(flags, { outer: ["text", "empty", "headers", "stream"], when: WHEN }),
    "Hono's timeout(), an outer withTimeout or an aborted server": () =>
      check(flags, { outer: ["hono", "withTimeout", "abortedServer"], when: WHEN }),
  });
}

for (const [mode, flags] of SERVER_MODES) {
  Deno.test(`after an outer answer${mode}, a listener on the handler's signal can read the request`, async () => {
    await Promise.all(["middleware", "copy", "withTimeout"].map(async (outer) => {
      const args = ["run", "-A", ...LOCKED, ...flags, "tests/edge/listener_fixture.ts", outer];
      await using process = spawnDeno(args);
      const { code, stdout, stderr } = await process.exited;
      assert.equal(code, 0, `${outer}: ${stderr}`);
      assert.match(stdout.trim(), /^202 GET \/path 7 (127\.0\.0\.1|closed)$/, outer);
    }));
  });
}
