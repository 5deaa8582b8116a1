// Two replies are due at one instant, and the code needs the first one first.

import assert from "node:assert/strict";
import type { Scenario, Waits } from "./scenario.ts";

async function load<T>({ sleep }: Waits, value: T): Promise<T> {
  await sleep(40);
  return value;
}

function check(label: string): void {
  assert.ok(label === "12 EUR", `the price reads "${label}"`);
}

export const racy: Scenario = async (waits) => {
  let currency: string | undefined;
  load(waits, "EUR").then((loaded) => currency = loaded);
  check(`${await load(waits, 12)} ${currency}`);
};

export const mended: Scenario = async (waits) => {
  const [currency, price] = await Promise.all([load(waits, "EUR"), load(waits, 12)]);
  check(`${price} ${currency}`);
};
