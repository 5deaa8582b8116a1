import { TTLCache } from "@isaacs/ttlcache";
import { LRUCache } from "lru-cache";
import { Wheel } from "@tickwheel/tickwheel";
import { TtlCache } from "../../examples/ttl_cache.ts";
import { cpuNs, sleep } from "../support/measure.ts";

const KEYS = 100_000;
/** A pass uses each key that is awake. One that sleeps for four passes outlives the ttl. */
const PASS_MS = 800, TTL_MS = 2000, PASSES = 16, SLEEP_PASSES = 4, CYCLE = 25;
const SLICES = 50;

interface Cache {
  get(key: string): number | undefined;
  set(key: string, value: number): unknown;
  readonly size: number;
}
type OnExpire = (key: string, value: number) => void;

/** The example, with a host timer for each entry. */
function onHostTimers(onExpire: OnExpire): Cache {
  type Entry = { key: string; value: number; handle?: number | { refresh(): unknown } };
  const entries = new Map<string, Entry>();
  const expire = ({ key, value }: Entry): void => (entries.delete(key), onExpire(key, value));
  function touch(entry: Entry): Entry {
    if (typeof entry.handle === "object") return (entry.handle.refresh(), entry);
    clearTimeout(entry.handle);
    entry.handle = setTimeout(expire, TTL_MS, entry);
    return entry;
  }
  return {
    get(key: string): number | undefined {
      const entry = entries.get(key);
      return entry && touch(entry).value;
    },
    set(key: string, value: number): void {
      const entry = entries.get(key);
      if (entry) touch(entry).value = value;
      else entries.set(key, touch({ key, value, handle: undefined }));
    },
    get size(): number {
      return entries.size;
    },
  };
}

const sliding = (onExpire: OnExpire) => ({
  ttl: TTL_MS,
  updateAgeOnGet: true,
  dispose(value: number, key: string, reason: string): void {
    if (reason !== "set") onExpire(key, value);
  },
});

const CACHES = {
  tickwheel: (onExpire) => new TtlCache({ ttlMs: TTL_MS, onExpire }),
  "tickwheel, 5 ms tick": (onExpire) =>
    new TtlCache({ ttlMs: TTL_MS, onExpire, wheel: new Wheel({ tickMs: 5, coarse: true }) }),
  "lru-cache": (onExpire) => new LRUCache({ ...sliding(onExpire), max: KEYS, ttlAutopurge: true }),
  "@isaacs/ttlcache": (onExpire) => new TTLCache(sliding(onExpire)),
  "host timers": onHostTimers,
  // What the load and the lookups cost by themselves.
  "a Map, no expiry": () => new Map<string, number>(),
} satisfies Record<string, (onExpire: OnExpire) => Cache>;

export type CacheName = keyof typeof CACHES;

export interface CacheRun {
  /** CPU time for each operation. */
  ns: number;
  /** What the cache did, which must be the same for all. */
  outcome: { hits: number; expiries: number; checksum: number; left: number };
}

/** A fixed load at a fixed pace: about 85% hits, 10% overwrites, and 5% misses after an expiry. */
export async function underLoad(name: CacheName): Promise<CacheRun> {
  const keys = Array.from({ length: KEYS }, (_, i) => `session:${i}`);
  const outcome = { hits: 0, expiries: 0, checksum: 0, left: 0 };
  function onExpire(key: string, value: number): void {
    outcome.expiries++;
    outcome.checksum ^= Math.imul(value + key.length, 0x9e3779b1);
  }
  const cache = CACHES[name](onExpire);
  let operations = 0, cpuBefore = 0;

  function use(index: number, pass: number): void {
    if (pass > 0 && (index + pass) % CYCLE < SLEEP_PASSES && index % CYCLE + pass >= CYCLE) return;
    operations++;
    const key = keys[index], value = pass * KEYS + index;
    if ((index + pass) % 10 === 7 || cache.get(key) === undefined) cache.set(key, value);
    else outcome.hits++;
  }
  const began = performance.now(), size = KEYS / SLICES;
  for (let pass = 0; pass < PASSES; pass++) {
    if (pass === SLEEP_PASSES) [operations, cpuBefore] = [0, cpuNs()];
    for (let slice = 0; slice < SLICES; slice++) {
      for (let i = slice * size; i < (slice + 1) * size; i++) use(i * 61_803 % KEYS, pass);
      await sleep(began + (pass + (slice + 1) / SLICES) * PASS_MS - performance.now());
    }
  }
  const ns = (cpuNs() - cpuBefore) / operations;
  await sleep(TTL_MS + PASS_MS); // with no lookups, so that only timers can remove the rest
  return { ns, outcome: { ...outcome, left: cache.size } };
}
