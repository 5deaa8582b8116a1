import assert from "node:assert/strict";
import { explore, FakeClock } from "@tickwheel/tickwheel/testing";
import { onClock, RACES } from "./mod.ts";

for (const [name, { racy, mended }] of Object.entries(RACES)) {
  Deno.test(`${name}: it passes on a perfect clock, and reorder finds it with one fault`, async () => {
    await onClock(racy)(new FakeClock());
    const found = explore(onClock(racy), { reorder: true, runs: 30, shrink: true });
    await assert.rejects(found, (error: Error) => {
      assert.match(error.message, / 1 fault: /);
      return error.cause instanceof assert.AssertionError;
    });
  });

  Deno.test(`${name}: the mended twin passes 1,000 runs`, () =>
    explore(onClock(mended), { reorder: true, runs: 1000 }));
}
