import { checkOutRelease } from "../../tools/checkout.ts";
import { command } from "../../tools/runtimes.ts";
import { isolate } from "../support/isolate.ts";
import { figure, sideBySide, table, times } from "../support/report.ts";
import type * as cases from "./cases.ts";
import type * as overloaded from "./overload.ts";

const runOverloaded = isolate<typeof overloaded>(import.meta.resolve("./overload.ts"));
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

const GATEWAY: cases.Form[] = [
  "gateway, no deadline",
  "gateway, setTimeout",
  "gateway, withTimeout",
];

async function hasWrk(section: string): Promise<boolean> {
  if (await command(["which", "wrk"]).catch(() => "")) return true;
  console.log(`\nThe ${section} section was not run: it needs wrk (apt-get install wrk).`);
  return false;
}

export async function http(): Promise<void> {
  if (!await hasWrk("http")) return;
  const options = { hostname: "127.0.0.1", port: 0, onListen(): void {} };
  await using upstream = Deno.serve(options, () => new Response("ok"));
  const setting = {
    release: await checkOutRelease(),
    upstream: `http://127.0.0.1:${upstream.addr.port}/`,
  };
  await compare("HTTP on 256 connections, for each request", BUSY, setting, 256);
  await compare("HTTP on one connection, for each request", QUIET, setting, 1);
  await compare("A gateway on 64 connections, for each request", GATEWAY, setting, 64);
}

export async function overload(): Promise<void> {
  if (!await hasWrk("overload")) return;
  const today = import.meta.resolve("../../"), release = `file://${await checkOutRelease()}/`;
  const coarse = { tickMs: 5, coarse: true, linger: true };
  const deadlines: Record<string, overloaded.Deadline> = {
    "setTimeout": "setTimeout",
    "exact wheel": { root: today, options: {} },
    "coarse wheel, linger": { root: today, options: coarse },
    "release, exact": { root: release, options: {} },
    "release, coarse, linger": { root: release, options: coarse },
  };
  const row = table("How late an overloaded server's 504s are, in ms", "deadline", "p50", "p99");
  for (const [name, deadline] of Object.entries(deadlines)) {
    const { p50, p99 } = await runOverloaded("lateness", deadline);
    row(name, p50, p99);
  }
}

async function compare(
  title: string,
  forms: cases.Form[],
  setting: cases.Setting,
  connections: number,
): Promise<void> {
  const loads = await sideBySide(
    5,
    forms,
    (form) => run("underLoad", form, setting, connections, forms.length),
  );
  const columns = ["CPU, µs", "bare ÷ this", "requests a second", "this ÷ bare"];
  const row = table(title, "handler", ...columns);
  const bare = loads[forms[0]];
  for (const form of forms) {
    const load = loads[form];
    const share = `${figure(load.perSecond / bare.perSecond)}×`;
    row(form, load.ns / 1000, times(bare, load), load.perSecond, share);
  }
}
