// A payment is retried after a timeout, but its first try goes through as well.

import assert from "node:assert/strict";
import type { Scenario, Waits } from "./scenario.ts";

const REPLY_MS = 99;
const TIMEOUT_MS = 100;

async function pay({ sleep }: Waits, keyOfTry: (attempt: number) => string): Promise<void> {
  const charges = new Set<string>(); // the bank charges once for each key
  async function charge(key: string): Promise<"paid"> {
    await sleep(REPLY_MS);
    charges.add(key);
    return "paid";
  }

  const first = charge(keyOfTry(1));
  const outcome = await Promise.race([first, sleep(TIMEOUT_MS)]);
  if (outcome !== "paid") await charge(keyOfTry(2));
  await first;
  assert.ok(charges.size === 1, `the card was charged ${charges.size} times`);
}

export const racy: Scenario = (waits) => pay(waits, (attempt) => `try ${attempt}`);
/** Each try has the same idempotency key. */
export const mended: Scenario = (waits) => pay(waits, () => "order 7");
