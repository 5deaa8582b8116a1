// The reply to an old query overwrites the reply to a newer one.

import assert from "node:assert/strict";
import { showEach, showNewest } from "../search_box.ts";
import type { Scenario, Waits } from "./scenario.ts";

async function typeTwice({ sleep }: Waits, makeBox: typeof showEach): Promise<void> {
  async function search(query: string): Promise<string> {
    await sleep(50);
    return `all on ${query}`;
  }

  let shown = "";
  const type = makeBox(search, (answer) => shown = answer);
  const first = type("tick");
  await sleep(30);
  await Promise.all([first, type("tickwheel")]);
  assert.ok(shown === "all on tickwheel", `it shows "${shown}"`);
}

export const racy: Scenario = (waits) => typeTwice(waits, showEach);
export const mended: Scenario = (waits) => typeTwice(waits, showNewest);
