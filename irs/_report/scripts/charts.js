// Draws the charts of one plan, and that of a roadmap's steps.

import { INK, SOFT, find, number, percent, titled } from "./format.js";
import { html } from "./graphics/elements.js";
import { showChart } from "./panels.js";

/** @import { NamedSeries } from "./panels.js" */

/** @param {Report} report @param {Plan} plan */
export function drawCharts(report, plan) {
  const base = report.compared && plan !== report.plans[0] ? report.plans[0] : null;
  find("#history")?.toggleAttribute("hidden", !plan.history.length);
  drawCostParts(report, plan.cost);
  drawCoverage(report, plan, base, { id: "coverage", key: "coverage", kind: "length", title: "Distance" });
  drawCoverage(report, plan, base, { id: "time-coverage", key: "time_coverage", kind: "minutes", title: "Time" });
  if (plan.history.length) drawHistory(report, plan);
}

/** Draw what a roadmap has saved after each step. @param {Report} report @param {NonNullable<Report["steps"]>} steps */
export function drawSteps({ units, palette }, { name, saving }) {
  /** @type {Pair[]} */
  const points = saving.map((value, step) => [step + 1, value]);
  showChart("savings", {
    label: "What is saved after each step",
    series: [
      { shape: "bars", points: points.filter(([, value]) => value >= 0), colour: palette[2] },
      { shape: "bars", points: points.filter(([, value]) => value < 0), colour: palette[3] },
    ],
    x: { including: [0.5, points.length + 0.5], ticks: name.map((words, step) => [step + 1, words]) },
    y: { title: titled("Saved so far", units.cost), including: [0] },
    readings: points.map(([x, value]) => ({ x, title: name[x - 1], lines: [number(units, "cost", value)] })),
  });
}

/** Draw a bar for each part of the cost that the plan pays. @param {Report} report @param {Record<string, number>} cost */
function drawCostParts({ units, palette, cost_parts }, cost) {
  const largest = Math.max(...cost_parts.map(({ name }) => cost[name])) || 1;
  const rows = cost_parts.flatMap(({ name, title }, index) => {
    if (!cost[name] && name !== "transport") return [];
    const share = Math.round((100 * cost[name]) / (cost.total || 1));
    const style = `width:${(100 * cost[name]) / largest}%;background:${palette[index % palette.length]}`;
    const amount = `${number(units, "cost", cost[name])} (${share}%)`;
    return [html("span", {}, title), html("div", { class: "bar", style }), html("span", {}, amount)];
  });
  find("#split").replaceChildren(...rows);
}

/** Draw the share of demand within each distance or time, beside that of the plan that this one is compared with.
 * @param {Report} report @param {Plan} plan @param {Plan | null} base
 * @param {{id: string, key: "coverage" | "time_coverage", kind: Kind, title: string}} curve */
function drawCoverage({ units, palette }, plan, base, { id, key, kind, title }) {
  find(`#${id}`)?.parentElement.toggleAttribute("hidden", !plan[key]);
  if (!plan[key]) return;
  const { points, limit, bands } = plan[key];
  const unit = kind === "minutes" ? "min" : units.length;
  /** @type {NamedSeries[]} */
  const series = [{ name: plan.name, shape: "steps", points, colour: palette[0] }];
  if (base?.[key]) {
    series.unshift({ name: base.name, shape: "steps", points: base[key].points, colour: SOFT, width: 1.2 });
  }
  if (bands.length) series.push({ name: "Asked for", shape: "dots", points: bands, colour: INK });
  if (limit !== null && limit < 1.5 * points[points.length - 1][0]) {
    const ends = [0, 1].map((share) => /** @type {Pair} */ ([limit, share]));
    series.push({ name: `${title} limit`, points: ends, colour: palette[3], width: 1, isDashed: true });
  }
  showChart(id, {
    label: `The share of demand within each ${title.toLowerCase()}`,
    series,
    x: { title: titled(title, unit) },
    y: { including: [0, 1], isShare: true },
    readings: points.map(([x, share]) => ({
      x,
      title: `${percent(share)} of demand`,
      lines: [`within ${number(units, kind, x)} ${unit}`],
    })),
  });
}

/** Draw the best cost during the search, and the lower bound. @param {Report} report @param {Plan} plan */
function drawHistory({ units, palette }, { history, bound }) {
  const [lastSecond, lastCost] = history[history.length - 1];
  /** @type {NamedSeries[]} */
  const series = [{ name: "Best plan", shape: "steps", points: history, colour: palette[0], hasDots: true }];
  if (bound !== null) {
    const ends = [0, lastSecond].map((second) => /** @type {Pair} */ ([second, bound]));
    series.push({ name: "Lower bound", points: ends, colour: palette[2], isDashed: true });
  }
  showChart("history", {
    label: "The best cost over time",
    series,
    x: { title: "Seconds", including: [0] },
    y: { title: titled("Cost", units.cost), including: [0.998 * lastCost, 1.01 * lastCost] },
    readings: history.map(([x, cost]) => ({
      x,
      title: number(units, "cost", cost),
      lines: [`after ${x.toFixed(2)} s`],
    })),
  });
}
