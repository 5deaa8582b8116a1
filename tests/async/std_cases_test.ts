import assert from "node:assert/strict";
import * as ours from "@tickwheel/tickwheel/async";
import { CASES, outcomeOf } from "../support/std_cases.ts";

for (const [name, start, expected] of CASES) {
  Deno.test(`${name} gives ${expected}`, async () => {
    assert.equal(await outcomeOf(start, ours), expected);
  });
}
