import assert from "node:assert/strict";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { showEach, showNewest } from "./search_box.ts";

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** A mock of the server, with a fixed latency. */
async function search(query: string): Promise<string> {
  await sleep(50);
  return `all on ${query}`;
}

const endsOnTheLastQuery = (makeBox: typeof showEach) => async (clock: FakeClock) => {
  using _ = clock.install();
  let shown = "";
  const type = makeBox(search, (answer) => shown = answer);
  await clock.run(() => Promise.all([type("tick"), sleep(30).then(() => type("tickwheel"))]));
  assert.ok(shown === "all on tickwheel", `it shows "${shown}"`);
};

Deno.test("the bug passes on a perfect clock, and on one that is only late", async () => {
  await endsOnTheLastQuery(showEach)(new FakeClock());
  await explore(endsOnTheLastQuery(showEach));
});

Deno.test("reorder finds the stale answer, and shrinks it to one slow reply", async () => {
  const found = explore(endsOnTheLastQuery(showEach), { reorder: true, shrink: true });
  await assert.rejects(found, /1 fault: setTimeout, due at 50, was delayed by 30 ms/);
});

Deno.test("the options in that message replay it", async () => {
  const options = { runs: 1, reorder: true, delays: [{ timer: 0, ms: 30 }] };
  await assert.rejects(explore(endsOnTheLastQuery(showEach), options), /it shows "all on tick"/);
});

Deno.test("the fix passes", () => explore(endsOnTheLastQuery(showNewest), { reorder: true }));
