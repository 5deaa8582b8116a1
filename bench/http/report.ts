import { checkOutRelease } from "../../tools/checkout.ts";
import { command } from "../../tools/runtimes.ts";
import { isolate } from "../support/isolate.ts";
import { figure, sideBySide, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const BUSY: cases.Form[] = [
  "bare",
  "watchAfterMs: Infinity",
  "the same, without linger",
  "default",
  "release",
  "setTimeout",
  "setTimeout and request.signal",
];

/** With one connection a wheel empties after each request. None of these watches for a disconnect. */
const QUIET: cases.Form[] = [
  "bare",
  "exact wheel",
  "exact wheel, linger",
  "coarse wheel",
  "coarse wheel, linger",
  "setTimeout",
];

export async function http(): Promise<void> {
  if (!await command(["which", "wrk"]).catch(() => "")) {
    return console.log("\nThe http section was not run: it needs wrk (apt-get install wrk).");
  }
  const release = await checkOutRelease();
  await compare("HTTP on 256 connections, for each request", BUSY, release, 256);
  await compare("HTTP on one connection, for each request", QUIET, release, 1);
}

async function compare(
  title: string,
  forms: cases.Form[],
  release: string,
  connections: number,
): Promise<void> {
  const loads = await sideBySide(
    5,
    forms,
    (form) => run("underLoad", form, release, connections, forms.length),
  );
  const columns = ["CPU, µs", "bare ÷ this", "requests a second", "this ÷ bare"];
  const row = table(title, "handler", ...columns);
  const { bare } = loads;
  for (const form of forms) {
    const load = loads[form];
    const share = `${figure(load.perSecond / bare.perSecond)}×`;
    row(form, load.ns / 1000, times(bare, load), load.perSecond, share);
  }
}
