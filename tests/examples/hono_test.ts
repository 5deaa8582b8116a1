import assert from "node:assert/strict";
import { createHandler } from "../../examples/hono.ts";
import { setup } from "../support/setup.ts";

Deno.test("a Hono route answers in time, or is aborted at the deadline", async () => {
  for (const [ms, expected] of [[999, [200, 999]], [5000, [504, 1000]]]) {
    const { clock, wheel } = setup(), request = new Request(`http://localhost/wait/${ms}`);
    const { status } = await clock.run(() => createHandler(wheel)(request));
    assert.deepEqual([status, clock.now(), wheel.size], [...expected, 0]);
  }
});
