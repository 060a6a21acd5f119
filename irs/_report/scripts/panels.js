// Puts a chart into its place on the page, with a legend and a tooltip, and keeps it at the size of that place.

import { find, swatch } from "./format.js";
import { drawChart } from "./graphics/chart.js";
import { html, pointerIn, showTooltip, svg, tooltipContent } from "./graphics/elements.js";
import { nearest } from "./graphics/viewport.js";

/** @import { Chart, Series } from "./graphics/chart.js" */

/**
 * @typedef {Series & {name?: string}} NamedSeries A legend lists the names, if there are several.
 * @typedef {{x: number, title: string, lines: string[], onClick?: () => void}} Reading What a tooltip says near an x.
 * @typedef {Omit<Chart, "width" | "height" | "series"> & {series: NamedSeries[], readings: Reading[]}} PanelChart
 */

/** @type {Map<HTMLElement, PanelChart>} */
const charts = new Map();

/** Show a chart in the element with an id, if the page has one. @param {string} id @param {PanelChart} chart */
export function showChart(id, chart) {
  const element = find(`#${id}`);
  if (!element) return;
  charts.set(element, chart);
  draw(element, chart);
}

/** Draw every chart again, at the size that its element now has. */
export function refitCharts() {
  for (const [element, chart] of charts) draw(element, chart);
}

/** @param {HTMLElement} element @param {PanelChart} chart */
function draw(element, chart) {
  if (!element.clientWidth) return;
  const named = chart.series.flatMap(({ name, colour }) => (name ? html("span", {}, swatch(colour), name) : []));
  const legend = html("div", { class: "key" }, ...(named.length > 1 ? named : []));
  const tooltip = html("div", { class: "tooltip", hidden: "" });
  element.replaceChildren(legend, tooltip);
  const size = { width: element.clientWidth, height: element.clientHeight - legend.offsetHeight };
  const { drawn, pixelOf } = drawChart(svg, { ...chart, ...size });
  legend.after(drawn);

  /** @type {Pair[]} */
  const places = chart.readings.map(({ x }) => [pixelOf(x), 0]);
  /** @param {MouseEvent} event @returns {Reading | undefined} */
  const readingAt = (event) => chart.readings[nearest(places, [pointerIn(element, event)[0], 0])];
  element.onpointermove = (event) => {
    const reading = readingAt(event);
    element.style.cursor = reading?.onClick ? "pointer" : "";
    showTooltip(tooltip, reading ? tooltipContent([reading.title], reading.lines) : [], pointerIn(element, event));
  };
  element.onpointerleave = () => (tooltip.hidden = true);
  element.onclick = (event) => readingAt(event)?.onClick?.();
}
