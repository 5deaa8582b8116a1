// Two replies are due at one instant, and the code needs the first one first.

import assert from "node:assert/strict";
import { type Scenario, sleep } from "./scenario.ts";

async function load<T>(value: T): Promise<T> {
  await sleep(40);
  return value;
}

function check(label: string): void {
  assert.ok(label === "12 EUR", `the price reads "${label}"`);
}

export const racy: Scenario = async () => {
  let currency: string | undefined;
  load("EUR").then((loaded) => currency = loaded);
  check(`${await load(12)} ${currency}`);
};

export const mended: Scenario = async () => {
  const [currency, price] = await Promise.all([load("EUR"), load(12)]);
  check(`${price} ${currency}`);
};
