import { assertEquals } from "@std/assert";
import * as theirs from "@std/async";
import { describe, it } from "@std/testing/bdd";
import * as ours from "@tickwheel/tickwheel/async";
import { CASES, outcomeOf } from "../support/std_cases.ts";

for (const [library, functions] of Object.entries({ "@std/async": theirs, tickwheel: ours })) {
  describe(library, () => {
    for (const [name, start, expected] of CASES) {
      it(`${name} gives ${expected}`, async () => {
        assertEquals(await outcomeOf(start, functions), expected);
      });
    }
  });
}
