// Draws a small line chart, to show a shape beside the figures.

import { h } from "./dom.js";
import { drawChart } from "./graphics/chart.js";

const HEIGHT = 140;
const [FIRST_COLOUR, OTHER_COLOUR] = ["#2b6cb0", "#2f9e6e"];

/**
 * Draw some lines. The first has a dot at `marked`, and any other is dashed.
 * @param {string} label @param {Pair[][]} lines @param {[x: number, text: string][]} ticks
 * @param {number} width @param {Pair} [marked]
 */
export function chart(label, lines, ticks, width, marked) {
  if (lines.flat().length < 2) return null;
  /** @type {import("./graphics/chart.js").Series[]} */
  const series = lines.map((points, k) => ({ points, colour: k ? OTHER_COLOUR : FIRST_COLOUR, isDashed: k > 0 }));
  if (marked) series.push({ shape: "dots", points: [marked], colour: FIRST_COLOUR });
  return drawChart(h, { label, width, height: HEIGHT, series, x: { ticks } }).drawn;
}
