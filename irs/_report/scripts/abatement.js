// Draws the cost of a sweep's plans against their CO2, with what each tonne saved costs from one plan to the next.

import { INK, SOFT, number, titled } from "./format.js";
import { showChart } from "./panels.js";

/** @import { NamedSeries } from "./panels.js" */

const CROWDED = 0.11; // the share of the axis that one label needs

/** @param {Report} report @param {Sweep} sweep @param {(plan: number) => void} showPlan */
export function drawAbatement({ units, palette }, { table, lines, labels, planned, today }, showPlan) {
  const runs = [...labels.keys()].filter((k) => table.emissions[k] !== null);
  /** @param {number} k @returns {Pair} */
  const pointOf = (k) => [table.emissions[k], table.cost_without_carbon[k]];
  const isOneLine = Object.keys(lines).length === 1;
  /** @type {NamedSeries[]} */
  const series = Object.entries(lines).map(([name, own], index) => ({
    name: name || "Plans",
    points: own.filter((k) => runs.includes(k)).map(pointOf),
    colour: isOneLine ? INK : palette[index % palette.length],
    hasDots: true,
  }));
  const perTonne = (/** @type {number} */ k) => number(units, "per_tonne", table.cost_per_tonne[k]);
  const steps = runs.filter((k) => table.cost_per_tonne[k] !== null);
  const tonnes = runs.map((k) => table.emissions[k]);
  const costs = runs.map((k) => table.cost_without_carbon[k]);
  const notes = [];
  if (today?.emissions) {
    series.push({ name: "Today", points: [[today.emissions, today.cost]], colour: SOFT, hasDots: true });
    notes.push({ x: today.emissions, y: today.cost, text: "Today" });
    tonnes.push(today.emissions);
    costs.push(today.cost);
  }
  const [low, high] = [Math.min(...tonnes), Math.max(...tonnes)];
  const margin = 0.08 * (high - low);

  let freeFrom = -Infinity;
  for (const k of isOneLine ? [...steps].sort((one, other) => table.emissions[one] - table.emissions[other]) : []) {
    const [x, y] = pointOf(k);
    if (x < freeFrom) continue;
    notes.push({ x: x + margin / 2, y, text: `${perTonne(k)}/t` });
    freeFrom = x + CROWDED * (high - low);
  }
  showChart("abatement", {
    label: "Cost against CO2",
    series,
    notes,
    x: { title: "CO2 (t)", including: [low - margin, high + margin] },
    y: { title: titled("Cost", units.cost), including: [1.05 * Math.min(...costs) - 0.05 * Math.max(...costs)] },
    readings: [...steps, ...runs].map((k) => ({
      x: table.emissions[k],
      title: labels[k],
      lines: [
        `CO2: ${number(units, "tonnes", table.emissions[k])} t`,
        `Cost: ${number(units, "cost", table.cost_without_carbon[k])}`,
        ...(steps.includes(k) ? [`Each tonne saved: ${perTonne(k)}`] : []),
      ],
      onClick: () => showPlan(/** @type {number} */ (planned[k])),
    })),
  });
}
