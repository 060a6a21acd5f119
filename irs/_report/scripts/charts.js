// The small charts of one plan, and the look that all charts share.

import { INK, LINE, SOFT, capitalised, find, number, plain, titled } from "irs/format.js";

export const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: SOFT };
export const PARTS = ["transport", "machines", "fixed", "handling", "inbound", "unserved", "one_off"];

/** @param {string} id @param {object[]} traces @param {object} x @param {object} y @returns {Promise<Plot>} */
export function chart(id, traces, x, y, more = {}) {
  const axis = { gridcolor: LINE, zeroline: false, automargin: true, fixedrange: true, exponentformat: "B" };
  const margin = { l: 8, r: 12, t: 8, b: 8 };
  const layout = { font: FONT, margin, showlegend: false, xaxis: { ...axis, ...x }, yaxis: { ...axis, ...y } };
  return Plotly.newPlot(id, traces, { ...layout, ...more }, { displayModeBar: false });
}

/** @param {Report} report @param {Plan} plan */
export function drawCharts(report, plan) {
  const base = report.compared && plan !== report.plans[0] ? report.plans[0] : null;
  find("#coverage")?.parentElement.toggleAttribute("hidden", !plan.coverage);
  find("#history")?.toggleAttribute("hidden", !plan.history.length);
  drawSplit(report, plan.cost);
  if (plan.coverage) drawCoverage(report, plan, plan.coverage, base);
  if (plan.history.length) drawHistory(report, plan);
}

/** @param {Report} report @param {{name: string[], saving: number[]}} steps */
export function drawSteps({ units, palette }, { name, saving }) {
  const color = saving.map((one) => palette[one < 0 ? 3 : 2]);
  const text = saving.map((one) => number(units, "cost", one));
  const bars = { type: "bar", x: name.map(plain), y: saving, marker: { color }, text, hoverinfo: "x+text" };
  chart("savings", [bars], { type: "category" }, { title: { text: plain(titled("Saved so far", units.cost)) } });
}

/** @param {Report} report @param {Record<string, number>} cost */
function drawSplit({ units, palette }, cost) {
  const parts = PARTS.filter((part) => cost[part] > 0 || part === "transport");
  const share = (/** @type {string} */ part) => Math.round((100 * cost[part]) / (cost.total || 1));
  const bars = {
    type: "bar",
    orientation: "h",
    y: parts.map(capitalised),
    x: parts.map((part) => cost[part]),
    width: Math.min(0.75, 0.18 * parts.length),
    marker: { color: parts.map((part) => palette[PARTS.indexOf(part)]) },
    text: parts.map((part) => `${number(units, "cost", cost[part])}  (${share(part)}%)`),
    textposition: "auto",
    constraintext: "none",
    cliponaxis: false,
    hoverinfo: "skip",
  };
  const down = { autorange: "reversed", ticklabelstandoff: 8, showgrid: false };
  chart("split", [bars], { visible: false, rangemode: "nonnegative" }, down);
}

/** @param {Report} report @param {Plan} plan @param {Coverage} coverage @param {Plan | null} base */
function drawCoverage({ units, palette }, plan, { distance, share, limit, bands }, base) {
  const within = `within %{x:,.${units.digits.length}f} ${units.length}<extra></extra>`;
  const curve = { mode: "lines", hovertemplate: `%{y:.1%} of demand ${within}` };
  const filled = { fill: "tozeroy", fillcolor: "rgba(43,108,176,0.12)", line: { shape: "hv", color: palette[0] } };
  /** @type {object[]} */
  const traces = [{ ...curve, ...filled, name: plain(plan.name), x: distance, y: share }];
  if (base?.coverage) {
    const line = { shape: "hv", color: SOFT, width: 1.5 };
    traces.push({ ...curve, name: plain(base.name), x: base.coverage.distance, y: base.coverage.share, line });
  }
  if (bands.length) {
    const points = { x: bands.map((band) => band.within), y: bands.map((band) => band.share), mode: "markers" };
    const marker = { symbol: "x", size: 9, color: INK };
    traces.push({ ...points, marker, showlegend: false, hovertemplate: `Asked for: %{y:.1%} ${within}` });
  }
  const dotted = { type: "line", x0: limit, x1: limit, y0: 0, y1: 1, line: { dash: "dot", width: 1, color: SOFT } };
  const shapes = limit !== null && limit < 1.5 * distance[distance.length - 1] ? [dotted] : [];
  const legend = { x: 1, y: 0.05, xanchor: "right", yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" };
  const along = { title: { text: titled("Distance", units.length) } };
  const up = { tickformat: ".0%", range: [0, 1.03] };
  chart("coverage", traces, along, up, { shapes, legend, showlegend: Boolean(base?.coverage) });
}

/** @param {Report} report @param {Plan} plan */
function drawHistory({ units, palette }, { history, bound }) {
  const [seconds, costs] = [0, 1].map((k) => history.map((point) => point[k]));
  const hovertemplate = `%{y:,.${units.digits.cost}f} after %{x:.2f} s<extra></extra>`;
  const line = { shape: "hv", color: palette[0] };
  /** @type {object[]} */
  const traces = [{ name: "Best plan", x: seconds, y: costs, mode: "lines+markers", line, hovertemplate }];
  if (bound !== null) {
    const ends = { x: [seconds[0], seconds.at(-1)], y: [bound, bound], mode: "lines" };
    traces.push({ name: "Lower bound", ...ends, line: { dash: "dot", color: palette[2] } });
  }
  const low = bound ?? costs[costs.length - 1];
  const high = Math.max(costs[0], 1.01 * low);
  const margin = 0.08 * (high - low) || 1;
  const up = { range: [low - margin, high + margin], title: { text: plain(titled("Cost", units.cost)) } };
  const more = { showlegend: bound !== null, legend: { x: 1, y: 1, xanchor: "right" } };
  chart("history", traces, { title: { text: "Seconds" }, rangemode: "tozero" }, up, more);
}
