import assert from "node:assert/strict";
import { FakeClock } from "@tickwheel/tickwheel/testing";
import { TtlCache } from "../../examples/ttl_cache.ts";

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
