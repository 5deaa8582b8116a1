import assert from "node:assert/strict";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { TtlCache } from "../../examples/ttl_cache.ts";
import { outputOf } from "../support/process.ts";

Deno.test("an entry is removed a whole ttl after its last use, unless it was deleted", () => {
  const clock = new FakeClock(), log = [];
  using _ = clock.install();
  const onExpire = (key, value) => log.push(`${key}=${value}@${clock.now()}`);
  const cache = new TtlCache({ ttlMs: 100, onExpire });
  for (const key of ["idle", "read", "written", "deleted"]) cache.set(key, 1);
  clock.advance(50);
  assert.deepEqual([cache.get("read"), cache.get("other")], [1, undefined]);
  assert.deepEqual([cache.delete("deleted"), cache.delete("deleted")], [true, false]);
  clock.advance(20);
  cache.set("written", 2);
  clock.runAll();
  assert.deepEqual([log, cache.size], [["idle=1@100", "read=1@150", "written=2@170"], 0]);
});

Deno.test("an entry never expires early, and at most two ticks late", () => {
  for (const [ttlMs, tickMs] of [[33, 5], [2001, 20], [3_600_001, 250]]) {
    const clock = new FakeClock();
    using _ = clock.install();
    const lateness = [];
    const onExpire = (_key, setAt) => lateness.push(clock.now() - setAt - ttlMs);
    const cache = new TtlCache({ ttlMs, onExpire });
    for (let key = 0; key < 100; key++) {
      cache.set(key, clock.now());
      clock.advance(7);
    }
    clock.runAll();
    assert.equal(lateness.length, 100);
    assert.deepEqual(lateness.filter((ms) => ms < 0 || ms > 2 * tickMs), []);
  }
});

Deno.test("a cache that holds entries lets the process exit", async () => {
  const output = await outputOf(`
    import { TtlCache } from "./examples/ttl_cache.ts";
    const cache = new TtlCache({ ttlMs: 3_600_000 });
    cache.set("key", "value");
    console.log(cache.get("key"));`);
  assert.equal(output, "value");
});
