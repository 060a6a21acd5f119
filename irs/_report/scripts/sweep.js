// The curves of a sweep: its cost, beside its service.

import { PARTS, chart } from "irs/charts.js";
import { INK, capitalised, find, plain, titled } from "irs/format.js";

/** @param {Report} report @param {Sweep} sweep @param {(plan: number) => void} showPlan */
export function drawSweep({ units, palette }, sweep, showPlan) {
  const { table, x, lines } = sweep;
  const several = Object.keys(lines).length > 1;
  const colour = (/** @type {number} */ k) => palette[k % palette.length];

  /** @param {string} column @param {string} name @param {string} color @param {number} width */
  function line(column, name, color, width, cases = Object.values(lines)[0]) {
    const points = { x: cases.map((k) => x[k]), y: cases.map((k) => table[column]?.[k]), customdata: cases };
    return { name, ...points, mode: "lines+markers", line: { color, width } };
  }

  /** Where several settings vary, only one column is drawn, with a line for each value of the others.
   * @param {string} column @param {object[]} all */
  function drawn(column, all) {
    return several ? Object.entries(lines).map(([name, cases], k) => line(column, name, colour(k), 2, cases)) : all;
  }

  /** @param {string} id @param {object[]} traces @param {string} title @param {Kind} kind @param {object} more */
  async function draw(id, traces, title, kind, more) {
    if (!find(`#${id}`)) return;
    const layout = { showlegend: true, hovermode: "x unified", legend: { orientation: "h", y: 1, yanchor: "bottom" } };
    const up = { rangemode: "tozero", hoverformat: `,.${units.digits[kind]}f`, title: { text: plain(title) } };
    (await chart(id, traces, axisOf(sweep), up, { ...layout, ...more })).on("plotly_click", ({ points }) => {
      const plan = sweep.planned[points[0].customdata];
      if (typeof plan === "number") showPlan(plan);
    });
  }

  const parts = PARTS.map((part, k) => line(part, capitalised(part), palette[k], 1.5)).filter((one) =>
    one.y.some(Boolean),
  );
  const costs = [line("total", "Total", INK, 3), ...(parts.length > 1 || !table.transport.some(Boolean) ? parts : [])];
  const upright = { y: 0.5, yref: "paper", textangle: -90, showarrow: false };
  const annotations = x.flatMap((at, k) =>
    table.total[k] === null && !several ? [{ x: at, text: table.status[k], ...upright }] : [],
  );
  draw("curve", [...drawn("total", costs), ...stars(sweep, palette[3])], titled("Cost", units.cost), "cost", {
    annotations,
  });

  const bars = { ...line("saving", "Saving", INK, 1), type: "bar", marker: { color: palette[2] } };
  draw("savings", drawn("saving", [bars]), titled("Saving", units.cost), "cost", { showlegend: several });

  const reached = Object.entries(sweep.shares).map(([column, name], k) => ({
    ...line(column, name, colour(k + 2), 1.5),
    yaxis: "y2",
  }));
  const distances = [
    line("mean_distance", "Mean distance", INK, 3),
    line("greatest_distance", "Greatest", palette[1], 1.5),
  ];
  const percent = { range: [0, 1.03], tickmode: "linear", dtick: 0.2, tickformat: ".0%", hoverformat: ".1%" };
  const yaxis2 = {
    overlaying: "y",
    side: "right",
    ...percent,
    showgrid: false,
    zeroline: false,
    automargin: true,
    fixedrange: true,
  };
  const title = titled(several ? "Mean distance" : "Distance", units.length);
  draw("service", drawn("mean_distance", [...distances, ...reached]), title, "length", { yaxis2 });
}

/** @param {Sweep} sweep */
function axisOf({ x, counts, axis, title, ticks }) {
  const [low, high] = [Math.min(...x), Math.max(...x)];
  const margin = counts ? 0.5 : 0.06 * (high - low) || 1;
  return {
    title: { text: plain(title) },
    range: [low - margin, high + margin],
    ...(counts && { dtick: Math.ceil((high - low + 1) / 14) }),
    ...(axis === "service" && { tickformat: ".0%" }),
    ...(ticks && { tickvals: ticks[0], ticktext: ticks[1] }),
  };
}

/** @param {Sweep} sweep @param {string} color */
function stars({ x, table, stars }, color) {
  return Object.entries(stars).map(([k, words]) => ({
    x: [x[+k]],
    y: [table.total[+k]],
    mode: "markers+text",
    text: [`Cheapest: ${plain(words)}`],
    textposition: `top ${x[+k] === Math.max(...x) ? "left" : x[+k] === Math.min(...x) ? "right" : "center"}`,
    marker: { symbol: "star", size: 20, color },
    hoverinfo: "skip",
    cliponaxis: false,
    showlegend: false,
  }));
}
