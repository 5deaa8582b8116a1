import assert from "node:assert/strict";
import { delay } from "@tickwheel/tickwheel/async";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { showEach, showNewest } from "./search_box.ts";

const endsOnTheLastQuery = (makeBox: typeof showEach) => async (clock: FakeClock) => {
  using _ = clock.install();
  let shown = "";
  const search = (query: string) => delay(20 + clock.random() * 200).then(() => `all on ${query}`);
  const type = makeBox(search, (answer) => shown = answer);
  await clock.run(() => Promise.all([type("tick"), delay(150).then(() => type("tickwheel"))]));
  assert.ok(shown === "all on tickwheel", `it shows "${shown}"`);
};

Deno.test("the bug passes with the latencies of a plain clock", () =>
  endsOnTheLastQuery(showEach)(new FakeClock()));

Deno.test("explore finds the stale answer, which needs no fault but only other latencies", async () => {
  const found = explore(endsOnTheLastQuery(showEach), { shrink: true });
  await assert.rejects(found, /0 faults[^]*it shows "all on tick"/);
});

Deno.test("the fix passes", () => explore(endsOnTheLastQuery(showNewest)));
