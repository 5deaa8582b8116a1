// Draws the README's chart. Vega-Lite comes through npx, so that it adds nothing to the project.

import { command, ROOT } from "../../tools/runtimes.ts";
import { figure } from "../support/report.ts";
import { type PeerName, TICK_MS } from "./peers.ts";

/** Each has a contrast of over 3 to 1 on white and on a dark page. */
const GREY = "#767c85", BLUE = "#2f81f7";

const BARS: [PeerName, label: string, resolution: string][] = [
  ["coarse", "tickwheel, coarse", `${TICK_MS} ms`],
  ["exact", "tickwheel, exact", `${TICK_MS} ms`],
  ["timer-wheel", "timer-wheel", "1 s"],
  ["heap", "a binary heap", "1 ms"],
  ["undici", "undici's fast timers", "0.5 s"],
  ["host", "setTimeout", "1 ms"],
];

export async function drawChart(costs: Record<PeerName, { ns: number }>): Promise<void> {
  const values = BARS.map(([name, label, resolution]) => ({
    label,
    rate: 1000 / costs[name].ns,
    note: `${figure(1000 / costs[name].ns)}  ·  resolution ${resolution}`,
    colour: label.startsWith("tickwheel") ? BLUE : GREY,
  })).sort((a, b) => b.rate - a.rate);
  const spec = {
    title: {
      text: "Millions of timers scheduled and stopped each second",
      subtitle: `Churn with 10,000 pending, on Deno ${Deno.version.deno}`,
    },
    width: 380,
    height: { step: 28 },
    background: "transparent",
    data: { values },
    encoding: {
      y: { field: "label", type: "nominal", sort: null, title: null },
      x: { field: "rate", type: "quantitative", axis: null, scale: { nice: false } },
    },
    layer: [
      { mark: "bar", encoding: { color: { field: "colour", type: "nominal", scale: null } } },
      { mark: { type: "text", align: "left", dx: 6 }, encoding: { text: { field: "note" } } },
    ],
    config: {
      view: { stroke: null },
      text: { color: GREY, fontSize: 14 },
      axis: {
        labelColor: GREY,
        labelFontSize: 14,
        labelPadding: 8,
        labelLimit: 400,
        domain: false,
        ticks: false,
      },
      title: {
        color: GREY,
        subtitleColor: GREY,
        fontSize: 16,
        subtitleFontSize: 13,
        anchor: "start",
      },
    },
  };
  const file = await Deno.makeTempFile({ suffix: ".json" });
  await Deno.writeTextFile(file, JSON.stringify(spec));
  const packages = ["-p", "vega@5.33.0", "-p", "vega-lite@5.23.0"];
  await command(["npx", "-y", ...packages, "vl2svg", file, `${ROOT}docs/speed.svg`]);
  await Deno.remove(file);
}
