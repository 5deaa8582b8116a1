// Two guests each see that the last seat is free, and both book it.

import assert from "node:assert/strict";
import type { Scenario, Waits } from "./scenario.ts";

const QUERY_MS = 20;

class Seat {
  guest: string | undefined;

  constructor(readonly waits: Waits) {}

  async isFree(): Promise<boolean> {
    await this.waits.sleep(QUERY_MS);
    return this.guest === undefined;
  }

  async give(guest: string): Promise<boolean> {
    await this.waits.sleep(QUERY_MS);
    this.guest = guest;
    return true;
  }

  async giveIfFree(guest: string): Promise<boolean> {
    await this.waits.sleep(QUERY_MS);
    this.guest ??= guest;
    return this.guest === guest;
  }
}

async function bookTwice(
  waits: Waits,
  book: (seat: Seat, guest: string) => Promise<boolean>,
): Promise<void> {
  const seat = new Seat(waits);
  const first = book(seat, "first");
  await waits.sleep(50);
  const booked = await Promise.all([first, book(seat, "second")]);
  assert.ok(booked.includes(false), "both guests have the seat");
}

export const racy: Scenario = (waits) =>
  bookTwice(waits, async (seat, guest) => await seat.isFree() && await seat.give(guest));
/** The check and the act are one query. */
export const mended: Scenario = (waits) =>
  bookTwice(waits, (seat, guest) => seat.giveIfFree(guest));
