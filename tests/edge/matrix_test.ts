// Raw clients against a real `Deno.serve`, in real time. All cells of a step share one server, at once.

import assert from "node:assert/strict";
import {
  CRASHES_ON_HTTP2_CANCEL,
  denoIsAtLeast,
  SERVER_MODES,
  sideBySide,
  spawnDeno,
} from "../support/process.ts";
import { http1, http2, UPGRADE_HEADERS } from "../support/raw_clients.ts";
import { HOUR, realSleep } from "../support/setup.ts";

const SENDS_101_EARLY = !denoIsAtLeast("2.5.2");
/** Deno 2.8.3 has a new HTTP/1.1 server. */
const NEW_HTTP1 = denoIsAtLeast("2.8.3");
const BODIES = {
  none: {},
  small: { length: 100 },
  large: { length: 60_000 },
  stalled: { length: 200, sent: 100 },
};

/** Each protocol with each body, read by the handler or not. */
const REQUESTS = [http1, http2].flatMap((client) =>
  Object.entries(BODIES).flatMap(([body, options]) =>
    [true, false].map((reads) => ({
      client,
      body,
      options,
      reads,
      blocked: reads && body === "stalled",
    }))
  )
);

/**
 * Runs `cells` on a new server. A cell is a request, what its client does once the handler has
 * begun, and the outcome to expect: each status received, the body of a 200, and the abort's name.
 */
async function check(flags, cells, { signal = false, args = [] } = {}) {
  await using server = spawnDeno(["run", "-A", ...flags, "tests/edge/matrix_fixture.ts", ...args]);
  const port = +(await server.printed(/port (\d+)\./))[1];
  const clients = await Promise.all(cells.map(async (cell, id) => {
    const query = new URLSearchParams({ id, ...cell.query, ...cell.reads && { reads: 1 } });
    const client = await cell.client(port, `/?${query}`, cell.options);
    await server.printed(new RegExp(`began ${id}\\.`));
    if (!signal) await cell.act?.(client, () => server.printed(new RegExp(`aborted ${id} `)));
    return client;
  }));
  if (signal) {
    server.kill("SIGINT");
    await realSleep(300);
    cells.forEach((cell, id) => cell.act?.(clients[id]));
  } else {
    await realSleep(100); // for a second response to show
    const probe = await http1(port, "/timers");
    assert.equal((await probe.response()).body, "0", "timers are left, or the server is dead");
    await probe.close();
    server.kill("SIGINT");
  }
  const exit = await server.exited;
  await Promise.all(clients.map(async (client) => (await client.response(), client.close())));
  assert.equal(exit.code, 0, exit.stderr);

  const wrong = cells.flatMap(({ client, body, reads, query, expected }, id) => {
    const { statuses, body: text } = clients[id].received();
    const outcome = [
      ...statuses,
      ...statuses[0] === 200 ? [text] : [],
      ...exit.stdout.match(new RegExp(`(?<=aborted ${id} )\\w+|unfinished(?= ${id}\\.)`, "g")) ??
        [],
    ].join(" ");
    const cell = `${client.name}, body ${body}${reads ? " read" : ""}, ${JSON.stringify(query)}`;
    return [expected].flat().includes(outcome) ? [] : `${cell}: "${outcome}", not "${expected}"`;
  });
  assert.deepEqual(wrong, []);
  return exit;
}

/** Deno's own limit, which `deno_limits_test.ts` shows. The deadline then ends the request. */
const mayGoUnseen = ({ client, body, reads }) =>
  client === http1 && body !== "none" && (NEW_HTTP1 || body === "stalled" || !reads);

const stay = (client) => client.response();

for (const [mode, flags] of SERVER_MODES) {
  const steps = {};
  const test = (name, body) => steps[name] = body;

  test("a client that stays gets one response, however the handler ends", async () => {
    const timedOut = "504 TimeoutError";
    const outcomes = {
      returns: "200 ok",
      streams: "200 abc",
      throws: "500",
      hangs: timedOut,
      obeys: timedOut,
    };
    // A stream outlasts its deadline, where no slow read of a body could use that up first.
    const needsDeadline = ({ blocked, reads }, ending) =>
      blocked || outcomes[ending] === timedOut || (ending === "streams" && !reads);
    const cells = REQUESTS.flatMap((request) =>
      Object.entries(outcomes).map(([ending, expected]) => ({
        ...request,
        query: { ending, ms: needsDeadline(request, ending) ? 600 : HOUR },
        act: stay,
        expected: request.blocked ? timedOut : expected,
      }))
    );
    assert.equal((await check(flags, cells)).stderr, "");
  });

  test("a client that leaves, early or late, aborts the handler's signal", async () => {
    const requests = REQUESTS.filter(({ client }) => client === http1 || !CRASHES_ON_HTTP2_CANCEL);
    const cells = requests.flatMap((request) =>
      [0, 150].map((leavesAfter) => ({
        ...request,
        query: { ending: "hangs", ms: mayGoUnseen(request) ? 1500 : HOUR, leavesAfter },
        async act(client, aborted) {
          if (leavesAfter > 0) await realSleep(leavesAfter);
          await client.leave();
          await aborted();
        },
        expected: mayGoUnseen(request)
          ? ["AbortError", "TimeoutError", "504 TimeoutError"]
          : "AbortError",
      }))
    );
    assert.equal((await check(flags, cells)).stderr, "");
  });

  const upgrades = async (args) => {
    const outcomes = {
      returns: "101",
      refuses: SENDS_101_EARLY ? "101" : "403",
      forgets: SENDS_101_EARLY ? "101" : "500",
      throws: SENDS_101_EARLY ? "101" : "500",
      obeys: `${SENDS_101_EARLY ? 101 : 504} TimeoutError`,
      dawdles: "101 TimeoutError",
      hangs: `${SENDS_101_EARLY ? "101 " : ""}TimeoutError`,
    };
    // The new server itself refuses an upgrade that has a body.
    const bodies = NEW_HTTP1 ? ["none"] : ["none", "small"];
    const cells = bodies.flatMap((body) => {
      const request = {
        client: http1,
        body,
        options: { ...BODIES[body], headers: UPGRADE_HEADERS },
      };
      const cell = (query, expected) => ({
        ...request,
        query: { ...query, ms: 300 },
        act: (client, aborted) => /Timeout/.test(expected) ? aborted() : client.response(),
        expected,
      });
      return [
        ...Object.entries(outcomes).map(([ending, expected]) =>
          cell({ ending, upgrades: 1 }, expected)
        ),
        cell({ ending: "upgradesLate" }, "504 TimeoutError"),
      ];
    });
    cells.push({
      client: http1,
      options: { headers: UPGRADE_HEADERS },
      query: { ending: "hangs" },
      act: (client, aborted) => client.leave().then(aborted),
      expected: "AbortError",
    });
    const { stderr } = await check(flags, cells, { args });
    assert.deepEqual(stderr.match(/^\w*Error: .*/gm).sort(), [
      ...Array(bodies.length).fill("Error: boom"),
      ...Array(bodies.length).fill("TypeError: The handler gave no Response"),
    ]);
  };
  test("the server lives, however a handler ends after an upgrade", () => upgrades([]));
  test("the same holds if Deno's private record of a request is gone", () =>
    upgrades(["no-record"]));

  for (const stuck of [false, true]) {
    test(`at SIGINT healthy requests end and keep their tasks${stuck ? ", and stuck ones get 503" : ""}`, async () => {
      const healthy = REQUESTS.map((request) => ({
        ...request,
        query: { ending: "outlastsSignal" },
        act: (client) => request.body === "stalled" && client.send(100),
        expected: "200 ok unfinished",
      }));
      healthy.push({
        client: http1,
        options: { headers: UPGRADE_HEADERS },
        query: { ending: "outlastsSignal", upgrades: 1 },
        expected: "101 unfinished",
      }, { client: http1, query: { ending: "streams" }, expected: "200 abc" });
      const hung = REQUESTS.map((request) => ({
        ...request,
        query: { ending: "hangs" },
        expected: "503 WheelClosedError",
      }));
      const { stderr } = await check(flags, stuck ? [...healthy, ...hung] : healthy, {
        signal: true,
      });
      assert.equal(stderr, "");
    });
  }
  sideBySide(`on a real server${mode}`, steps);
}
