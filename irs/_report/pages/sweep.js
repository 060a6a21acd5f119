// The curves of a sweep: its cost, beside its service.

function drawSweep({ table, axis, title: axisTitle, counts, stars: starred, x, ticks, lines, shares, planned }, showPlan) {
  const several = Object.keys(lines).length > 1, [rows] = Object.values(lines);
  const line = (column, name, color, width, cases = rows) => ({
    name, x: cases.map((k) => x[k]), y: cases.map((k) => table[column]?.[k]), customdata: cases, mode: "lines+markers", line: { color, width },
  });
  // Where several settings vary, only the first figure is drawn, with a line for each value of the others.
  const drawn = (column, all) => (several ? Object.entries(lines).map(([name, cases], k) => line(column, name, data.palette[k % data.palette.length], 2, cases)) : all);
  const low = Math.min(...x), high = Math.max(...x), margin = counts ? 0.5 : 0.06 * (high - low) || 1;
  const along = { title: { text: plain(axisTitle) }, range: [low - margin, high + margin] };
  if (counts) along.dtick = Math.ceil((high - low + 1) / 14);
  if (axis === "service") along.tickformat = ".0%";
  if (ticks) [along.tickvals, along.ticktext] = ticks;
  const show = (k) => planned.includes(k) && showPlan(planned.indexOf(k), true);
  function draw(id, traces, y, more) {
    const layout = { showlegend: true, hovermode: "x unified", legend: { orientation: "h", y: 1, yanchor: "bottom" }, ...more };
    const element = document.getElementById(id);
    if (element) chart(id, traces, along, { rangemode: "tozero", hoverformat: ",.7~r", ...y }, layout).then(() => element.on("plotly_click", ({ points }) => show(points[0].customdata)));
  }

  const parts = PARTS.map((part, k) => line(part, capitalised(part), data.palette[k], 1.5)).filter((trace) => trace.y.some(Boolean));
  const stars = x.flatMap((_, k) => (table.cheapest[k] ? [{
    x: [x[k]], y: [table.total[k]], mode: "markers+text", hoverinfo: "skip", cliponaxis: false, showlegend: false,
    text: [`Cheapest: ${plain(starred[k])}`], textposition: `top ${x[k] === high ? "left" : x[k] === low ? "right" : "center"}`, marker: { symbol: "star", size: 20, color: data.palette[3] },
  }] : []));
  const annotations = x.flatMap((at, k) => (table.total[k] === null && !several ? [{ x: at, y: 0.5, yref: "paper", text: table.status[k], textangle: -90, showarrow: false }] : []));
  draw("curve", [...drawn("total", [line("total", "Total", INK, 3), ...(parts.length > 1 || !table.transport.some(Boolean) ? parts : [])]), ...stars], {}, { annotations });

  draw("savings", drawn("saving", [{ ...line("saving", "Saving"), type: "bar", marker: { color: data.palette[2] } }]), {}, { showlegend: several });

  const reached = Object.entries(shares).map(([column, name], k) => ({ ...line(column, name, data.palette[(k + 2) % data.palette.length], 1.5), yaxis: "y2" }));
  const distances = [line("mean_distance", "Mean distance", INK, 3), line("greatest_distance", "Greatest", data.palette[1], 1.5)];
  const yaxis2 = { overlaying: "y", side: "right", range: [0, 1.03], tickmode: "linear", dtick: 0.2, tickformat: ".0%", hoverformat: ".1%", showgrid: false, zeroline: false, automargin: true, fixedrange: true };
  const title = { text: (several ? "Mean distance" : "Distance") + (data.unit ? ` (${data.unit})` : "") };
  draw("service", drawn("mean_distance", [...distances, ...reached]), { title, hoverformat: ",.4~r" }, { yaxis2 });

  document.querySelectorAll("#cases tbody tr").forEach((row, k) => (row.onclick = () => show(k)));
}
