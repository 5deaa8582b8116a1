import { checkOutRelease } from "../../tools/checkout.ts";
import { command } from "../../tools/runtimes.ts";
import { isolate } from "../support/isolate.ts";
import { figure, inRounds, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";

const run = isolate<typeof cases>(import.meta.resolve("./cases.ts"));

const FORMS: cases.Form[] = [
  "bare",
  "watchAfterMs: Infinity",
  "default",
  "release",
  "setTimeout",
  "setTimeout and request.signal",
];

export async function http(): Promise<void> {
  if (!await command(["which", "wrk"]).catch(() => "")) {
    return console.log("\nThe http section was not run: it needs wrk (apt-get install wrk).");
  }
  const release = await checkOutRelease();
  const loads = await inRounds(7, FORMS, (form) => run("underLoad", form, release));
  const columns = ["CPU, µs", "bare ÷ this", "requests a second", "this ÷ bare"];
  const row = table("HTTP, for each request", "handler", ...columns), { bare } = loads;
  for (const form of FORMS) {
    const load = loads[form], share = `${figure(load.perSecond / bare.perSecond)}×`;
    row(form, load.ns / 1000, times(bare, load), load.perSecond, share);
  }
}
