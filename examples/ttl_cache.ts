// A cache with sliding expiry: an entry is removed once nobody has used it for `ttlMs`.

import { type Timer, Wheel } from "@tickwheel/tickwheel";

interface Entry<K, V> {
  readonly key: K;
  value: V;
}

export interface TtlCacheOptions<K, V> {
  ttlMs: number;
  /** Gets each entry that has expired, after its removal. */
  onExpire?: (key: K, value: V) => void;
  /** Default: a coarse one, so that a hit reads no clock. Entries may last two ticks too long. */
  wheel?: Wheel;
}

export class TtlCache<K, V> {
  /** Each timer carries its entry as `data`, so no entry needs a closure. */
  readonly #timers = new Map<K, Timer<Entry<K, V>>>();
  readonly #ttlMs: number;
  readonly #wheel: Wheel;
  readonly #expire: (timer: Timer<Entry<K, V>>) => void;

  constructor({ ttlMs, onExpire, wheel }: TtlCacheOptions<K, V>) {
    this.#ttlMs = ttlMs;
    this.#wheel = wheel ?? new Wheel({ tickMs: tickFor(ttlMs), coarse: true });
    this.#expire = ({ data: { key, value } }) => {
      this.#timers.delete(key);
      onExpire?.(key, value);
    };
  }

  get size(): number {
    return this.#timers.size;
  }

  get(key: K): V | undefined {
    const timer = this.#timers.get(key);
    timer?.reset();
    return timer?.data.value;
  }

  set(key: K, value: V): void {
    const timer = this.#timers.get(key);
    if (timer) {
      timer.reset();
      timer.data.value = value;
    } else {
      // A cache is no reason for the process to stay alive. Saying so before the timer starts
      // spares the wheel telling the host twice.
      const added = this.#wheel.timer(this.#expire, { key, value }).unref();
      added.reset(this.#ttlMs);
      this.#timers.set(key, added);
    }
  }

  delete(key: K): boolean {
    this.#timers.get(key)?.stop();
    return this.#timers.delete(key);
  }
}

/** A busy coarse wheel wakes at each tick, so a long ttl gets a long tick: 1% of it, within bounds. */
function tickFor(ttlMs: number): number {
  return Math.min(Math.max(Math.floor(ttlMs / 100), 5), 250);
}
