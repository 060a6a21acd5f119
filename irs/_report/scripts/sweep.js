// Draws the curves of a sweep: its cost, its savings and its service.

import { drawAbatement } from "./abatement.js";
import { INK, SOFT, number, percent, titled } from "./format.js";
import { showChart } from "./panels.js";

/** @import { Axis, Chart } from "./graphics/chart.js" */
/** @import { NamedSeries, PanelChart } from "./panels.js" */
/** @typedef {NamedSeries & {name: string}} Curve */

/** @param {Report} report @param {Sweep} sweep @param {(plan: number) => void} showPlan */
export function drawSweep(report, sweep, showPlan) {
  const { units, palette, cost_parts } = report;
  const { table, x, lines } = sweep;
  const variesSeveral = Object.keys(lines).length > 1;
  const colourOf = (/** @type {number} */ index) => palette[index % palette.length];

  /** Make the curve of a column of the sweep's table.
   * @param {string} column @param {string} name @param {string} colour @returns {Curve} */
  function curve(column, name, colour, width = 1.5, cases = Object.values(lines)[0]) {
    /** @type {(Pair | null)[]} */
    const points = cases.map((k) => (typeof table[column]?.[k] === "number" ? [x[k], table[column][k]] : null));
    return { name, points, colour, width, hasDots: true };
  }

  /** Return the usual curves; or where several settings vary, a curve of one column for each value of the others.
   * @param {string} column @param {Curve[]} usual */
  function curves(column, usual) {
    if (!variesSeveral) return usual;
    return Object.entries(lines).map(([name, cases], index) => curve(column, name, colourOf(index), 2, cases));
  }

  /** Make a chart whose tooltip lists every curve's value, and in which a click shows a run's plan.
   * @param {string} title @param {Curve[]} series @param {(value: number) => string} write @returns {PanelChart} */
  function chartOf(title, series, write) {
    const readings = [...new Set(x)].map((at) => {
      const cases = [...x.keys()].filter((k) => x[k] === at);
      const plan = cases.map((k) => sweep.planned[k]).find((one) => one !== null);
      const values = series.flatMap(({ name, points }) => {
        const point = points.find((one) => one?.[0] === at);
        return point ? `${name}: ${write(point[1])}` : [];
      });
      const heading = cases.length === 1 ? sweep.labels[cases[0]] : `${sweep.title} ${tickText(sweep, at)}`;
      return { x: at, title: heading, lines: values, onClick: plan === undefined ? undefined : () => showPlan(plan) };
    });
    const shaded = sweep.flat ?? undefined;
    return { label: title, series, x: axisOf(sweep), y: { title, including: [0] }, shaded, readings };
  }

  const money = (/** @type {number} */ value) => number(units, "cost", value);
  const parts = cost_parts.flatMap(({ name, title }, index) =>
    table[name]?.some(Boolean) ? curve(name, title, colourOf(index)) : [],
  );
  const isAllTransport = parts.length === 1 && table.transport.some(Boolean);
  const costs = curves("total", [curve("total", "Total", INK, 3), ...(isAllTransport ? [] : parts)]);
  const cost = chartOf(titled(sweep.cost_title, units.cost), costs, money);
  const drawn = sweep.stacked.length ? [...stackOf(report, sweep), { ...costs[0], width: 1.5 }] : costs;
  /** @type {Pair[]} */
  const cheapest = Object.keys(sweep.stars).map((k) => [x[Number(k)], table.total[Number(k)]]);
  showChart("curve", {
    ...cost,
    series: [...drawn, ...todaysLine(sweep), { shape: "star", points: cheapest, colour: palette[3] }],
    notes: notesOf(sweep, variesSeveral),
  });

  /** @type {Curve} */
  const saving = { ...curve("saving", "Saving", palette[2]), shape: "bars", step: sweep.spacing };
  showChart("savings", chartOf(titled("Saving", units.cost), curves("saving", [saving]), money));

  if (table.cost_per_tonne) drawAbatement(report, sweep, showPlan);
  const emitted = curves("emissions", [curve("emissions", "CO2", INK, 3)]);
  showChart(
    "emissions",
    chartOf("CO2 (t)", emitted, (value) => number(units, "tonnes", value)),
  );

  if (table.step_cost) {
    const step = curves("step_cost", [
      curve("step_cost", "In the plans found", INK, 3),
      curve("step_least", "At least", palette[2]),
      curve("step_most", "At most", palette[1]),
    ]);
    showChart("steps", chartOf(titled("Cost", units.cost), step, money));
  }

  const distances = curves("mean_distance", [
    curve("mean_distance", "Mean distance", INK, 3),
    curve("greatest_distance", "Greatest", palette[1]),
  ]);
  const length = (/** @type {number} */ value) => number(units, "length", value);
  showChart("service", chartOf(titled(variesSeveral ? "Mean distance" : "Distance", units.length), distances, length));

  const times = curves("mean_minutes", [
    curve("mean_minutes", "Mean time", INK, 3),
    curve("greatest_minutes", "Longest", palette[1]),
  ]);
  const minutes = (/** @type {number} */ value) => number(units, "minutes", value);
  showChart("times", chartOf(titled(variesSeveral ? "Mean time" : "Time", "min"), times, minutes));

  const shares = Object.entries(sweep.shares);
  if (!shares.length) return;
  const reached = shares.map(([column, name], index) => curve(column, name, colourOf(index + 2), 2));
  const title = variesSeveral || shares.length === 1 ? shares[0][1] : "Share";
  const chart = chartOf(title, curves(shares[0][0], reached), percent);
  showChart("shares", { ...chart, y: { title, including: [0, 1], isShare: true } });
}

/** Make a level line at the cost of today's network, if the sweep is of counts. @param {Sweep} sweep @returns {Curve[]} */
function todaysLine({ today, counts, x, spacing }) {
  if (!today || !counts) return [];
  /** @type {Pair[]} */
  const points = [Math.min(...x) - spacing / 2, Math.max(...x) + spacing / 2].map((at) => [at, today.cost]);
  return [{ name: "Today", points, colour: SOFT, width: 1.5, isDashed: true }];
}

/** Make the bars of the parts of the cost. Each reaches from zero to its top, so the highest is drawn first.
 * @param {Report} report @param {Sweep} sweep @returns {Curve[]} */
function stackOf({ palette, cost_parts }, { table, x, stacked, spacing }) {
  /** @type {Curve[]} */
  const bars = stacked.map((part, level) => {
    const index = cost_parts.findIndex(({ name }) => name === part);
    const topOf = (/** @type {number} */ k) => stacked.slice(0, level + 1).reduce((sum, one) => sum + table[one][k], 0);
    /** @type {(Pair | null)[]} */
    const points = x.map((at, k) => (table.total[k] === null ? null : [at, topOf(k)]));
    const colour = palette[index % palette.length];
    return { name: cost_parts[index].title, shape: "bars", points, step: spacing, colour };
  });
  return bars.reverse();
}

/** @param {Sweep} sweep @param {number} value */
const tickText = ({ ticks }, value) => ticks?.find(([at]) => at === value)?.[1] ?? `${value}`;

/** @param {Sweep} sweep @returns {Axis} */
function axisOf({ x, counts, spacing, is_share, title, ticks }) {
  const [low, high] = [Math.min(...x), Math.max(...x)];
  const margin = counts ? spacing / 2 : 0.06 * (high - low) || 1;
  const including = [low - margin, high + margin];
  return { title, including, ticks: ticks ?? undefined, isWhole: counts, isShare: is_share };
}

/** Name the cheapest runs, and give the status of those without a plan.
 * @param {Sweep} sweep @param {boolean} variesSeveral @returns {Chart["notes"]} */
function notesOf({ x, table, stars }, variesSeveral) {
  return x.flatMap((at, k) => {
    if (k in stars) return { x: at, y: table.total[k], text: `Cheapest: ${stars[k]}` };
    return table.total[k] === null && !variesSeveral ? { x: at, text: table.status[k] } : [];
  });
}
