// The small charts, and what they share with the map.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const INK = "#1c2733", SOFT = "#5b6878", LINE = "#e6eaef";
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: SOFT };
const PARTS = ["transport", "machines", "fixed", "handling", "inbound", "unserved", "one_off"];

const numberFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 2, maximumSignificantDigits: 3, roundingPriority: "morePrecision" });
const number = (value) => numberFormat.format(value);
const capitalised = (word) => word[0].toUpperCase() + word.slice(1).replace("_", "-");
// Plotly reads a little HTML in labels, so users' text is escaped for it.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function chart(id, traces, x, y, more = {}) {
  const axis = { gridcolor: LINE, zeroline: false, automargin: true, fixedrange: true, exponentformat: "B" };
  const layout = { font: FONT, margin: { l: 8, r: 12, t: 8, b: 8 }, showlegend: false, xaxis: { ...axis, ...x }, yaxis: { ...axis, ...y } };
  return Plotly.newPlot(id, traces, { ...layout, ...more }, { displayModeBar: false, responsive: true });
}

function drawSplit(cost) {
  const parts = PARTS.filter((part) => cost[part] > 0 || part === "transport"), values = parts.map((part) => cost[part]);
  const bars = {
    type: "bar", orientation: "h", y: parts.map(capitalised), x: values, width: 0.18 * parts.length, hoverinfo: "skip",
    marker: { color: parts.map((part) => data.palette[PARTS.indexOf(part)]) }, textposition: "auto", constraintext: "none", cliponaxis: false,
    text: values.map((value) => `${number(value >= 1e4 ? Math.round(value) : value)}  (${Math.round((100 * value) / (cost.total || 1))}%)`),
  };
  chart("split", [bars], { visible: false, rangemode: "nonnegative" }, { autorange: "reversed", ticklabelstandoff: 8, showgrid: false });
}

function drawCoverage({ distance, share, limit, bands }, name, base) {
  const curve = {
    name: plain(name), x: distance, y: share, mode: "lines", line: { shape: "hv", color: data.palette[0] },
    fill: "tozeroy", fillcolor: "rgba(43,108,176,0.12)",
    hovertemplate: `%{y:.1%} of demand within %{x:,.4~r} ${data.unit}<extra></extra>`,
  };
  const line = { type: "line", x0: limit, x1: limit, y0: 0, y1: 1, line: { dash: "dot", width: 1, color: SOFT } };
  const shapes = limit !== null && limit < 1.5 * distance.at(-1) ? [line] : [];
  const title = { text: data.unit ? `Distance (${data.unit})` : "Distance" };
  const asked = {
    x: bands.map((band) => band.within), y: bands.map((band) => band.share), mode: "markers", marker: { symbol: "x", size: 9, color: INK },
    hovertemplate: `Asked for: %{y:.1%} within %{x:,.4~r} ${data.unit}<extra></extra>`,
  };
  const traces = bands.length ? [curve, { ...asked, showlegend: false }] : [curve];
  if (base?.coverage) {
    traces.push({ ...curve, name: plain(base.name), x: base.coverage.distance, y: base.coverage.share, fill: "none", line: { shape: "hv", color: SOFT, width: 1.5 } });
  }
  const legend = { x: 1, y: 0.05, xanchor: "right", yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" };
  chart("coverage", traces, { title }, { tickformat: ".0%", range: [0, 1.03] }, { shapes, legend, showlegend: Boolean(base?.coverage) });
}

function drawHistory(history, bound) {
  const seconds = history.map((point) => point[0]);
  const traces = [{
    name: "Best plan", x: seconds, y: history.map((point) => point[1]), mode: "lines+markers", marker: { size: 4 },
    line: { shape: "hv", color: data.palette[0] }, hovertemplate: "%{y:,.7~r} after %{x:.2f} s<extra></extra>",
  }];
  if (bound !== null) {
    traces.push({ name: "Lower bound", x: [seconds[0], seconds.at(-1)], y: [bound, bound], mode: "lines", line: { dash: "dot", color: data.palette[2] } });
  }
  const low = bound ?? history.at(-1)[1], high = Math.max(history[0][1], 1.01 * low), margin = 0.08 * (high - low) || 1;
  const range = [low - margin, high + margin], legend = { x: 1, y: 1, xanchor: "right" };
  chart("history", traces, { title: { text: "Seconds" }, rangemode: "tozero" }, { range }, { showlegend: bound !== null, legend });
}

function drawCharts(plan) {
  drawSplit(plan.cost);
  const base = data.compared && plan !== data.plans[0] ? data.plans[0] : null;
  for (const [id, shown] of [["coverage", plan.coverage], ["history", plan.history.length]]) {
    const panel = document.getElementById(id)?.parentElement;
    if (panel) panel.style.visibility = shown ? "visible" : "hidden";
  }
  if (plan.coverage) drawCoverage(plan.coverage, plan.name, base);
  if (plan.history.length) drawHistory(plan.history, plan.bound);
}
