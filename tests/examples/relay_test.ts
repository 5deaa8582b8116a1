// These need real sockets, and most a real process, since they are about the relay as it is run.

import assert from "node:assert/strict";
import { relayTo } from "../../examples/relay/relay.ts";
import { connect, LOOPBACK } from "../support/http.ts";
import { spawnDeno } from "../support/process.ts";
import { realSleep, setup } from "../support/setup.ts";

/** A relay on a fake clock, before an upstream that runs `handler`. */
function relayBefore(handler) {
  const upstream = Deno.serve(LOOPBACK, handler), { clock, wheel } = setup();
  const relay = relayTo(new URL(`http://127.0.0.1:${upstream.addr.port}/base/`), wheel);
  const send = (path, budget, init) =>
    relay(
      new Request(`http://relay${path}`, {
        headers: budget === undefined ? {} : { "x-budget-ms": budget },
        ...init,
      }),
    );
  return { clock, send, upstream, [Symbol.asyncDispose]: () => upstream.shutdown() };
}

Deno.test("the relay passes on the request, and what is left of a clamped budget", async () => {
  await using relay = relayBefore(async (request) => {
    const { pathname, search } = new URL(request.url), budget = request.headers.get("x-budget-ms");
    return new Response(`${pathname}${search} ${budget} ${await request.text()}`, { status: 201 });
  });
  for (const [budget, passed] of [["500", 500], ["9".repeat(400), 120_000], [undefined, 30_000]]) {
    const response = await relay.send("//other.host/a?b", budget, { method: "POST", body: "body" });
    assert.deepEqual([response.status, await response.text()], [
      201,
      `/base//other.host/a?b ${passed} body`,
    ]);
  }
});

Deno.test("a redirect to the upstream itself names the relay, and any other is kept", async () => {
  await using relay = relayBefore((request) => {
    const location = new URL(request.url).searchParams.get("to");
    return new Response(null, { status: 302, headers: { location, "content-location": location } });
  });
  const upstream = `http://127.0.0.1:${relay.upstream.addr.port}`;
  for (
    const [to, expected] of [
      [`${upstream}/base/a?b#c`, "http://relay/a?b#c"],
      ["/base", "http://relay/"],
      ["/base//other.host/", "http://relay//other.host/"],
      ["sibling", "http://relay/folder/sibling"],
      ["/basement", `${upstream}/basement`],
      ["https://other.host/base/", "https://other.host/base/"],
    ]
  ) {
    const { headers, body } = await relay.send(`/folder/page?to=${encodeURIComponent(to)}`);
    await body?.cancel();
    assert.deepEqual([headers.get("location"), headers.get("content-location")], [
      expected,
      expected,
    ]);
  }
});

Deno.test("a malformed budget gets a 400 that names the header, and a dead upstream 502", async () => {
  const relay = relayBefore(() => new Response());
  await relay.upstream.shutdown();
  for (const budget of ["", "soon", "-1", "1.5", "1e3", "5, 5"]) {
    const response = await relay.send("/", budget);
    assert.equal(response.status, 400);
    assert.match(await response.text(), /x-budget-ms/);
  }
  assert.equal((await relay.send("/")).status, 502);
});

Deno.test("at its deadline the relay answers 504 and aborts the upstream call", async () => {
  using listener = Deno.listen(LOOPBACK);
  const { clock, wheel } = setup();
  const relay = relayTo(new URL(`http://127.0.0.1:${listener.addr.port}`), wheel);
  const response = relay(new Request("http://relay/", { headers: { "x-budget-ms": "100" } }));
  const upstream = await listener.accept();
  await upstream.read(new Uint8Array(1));
  clock.advance(100);
  assert.equal((await response).status, 504);
  await new Response(upstream.readable).text(); // ends only when the relay hangs up
});

for (const signals of [["SIGINT"], ["SIGTERM", "SIGINT"]]) {
  Deno.test(`on ${signals.join(" then ")}, each of 1,000 requests in flight gets one answer`, async () => {
    const [inFlight, signalled, over] = Array.from({ length: 3 }, () => Promise.withResolvers());
    let arrived = 0;
    await using upstream = Deno.serve(LOOPBACK, async (request) => {
      if (++arrived === 1000) inFlight.resolve();
      await (request.url.endsWith("/hang") ? over : signalled).promise;
      return new Response("ok");
    });
    using _ = { [Symbol.dispose]: () => (signalled.resolve(), over.resolve()) };
    await using relay = spawnDeno(
      ["run", "-A", "examples/relay/main.ts", `http://127.0.0.1:${upstream.addr.port}`],
      { env: { HOST: "127.0.0.1", PORT: "0" } },
    );
    const [, port] = await relay.printed(/:(\d+) to/), replies = [];
    for (let i = 0; i < 1000; i++) {
      replies.push(new Response((await connect(+port, i % 2 ? "/hang" : "/slow")).readable).text());
    }
    await inFlight.promise;

    const began = performance.now();
    for (const signal of signals) await realSleep(relay.kill(signal) ?? 100);
    signalled.resolve();
    // All that each connection ever received, so that a second response would show.
    const statuses = (await Promise.all(replies)).map((text) =>
      String(text.match(/(?<=HTTP\/1.1 )\d+/g))
    );
    const { code, stderr } = await relay.exited, ms = performance.now() - began;

    assert.deepEqual(statuses, replies.map((_, i) => i % 2 ? "503" : "200"));
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
    // The one upper bound on real time in this suite: it is when Deno Deploy sends SIGKILL.
    assert.ok(ms >= 4000 && ms < 5000, `exited after ${ms} ms`);
    console.log(`exited ${Math.round(ms)} ms after the signal`);
  });
}

Deno.test("the service refuses a missing or malformed upstream", async () => {
  for (const [args, problem] of [[[], /No upstream/], [["localhost:80"], /http or https/]]) {
    const { code, stderr } = await spawnDeno(["run", "-A", "examples/relay/main.ts", ...args])
      .exited;
    assert.equal(code, 2);
    assert.match(stderr, problem);
  }
});

Deno.test("the demo answers each of its requests", async () => {
  const { code, stdout, stderr } = await spawnDeno(["run", "-A", "examples/relay/demo.ts"]).exited;
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  assert.match(stdout, /"200": 2700, "503": 100, "504": 300/);
});
