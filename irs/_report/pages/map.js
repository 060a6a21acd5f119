// The map. Positions arrive projected; in Mercator both axes are in degrees at the equator.

const SVG_CUSTOMERS = 4000; // more need WebGL; without it, only some are drawn

function customerTraces({ customers, unserved_colour, products, most_links }, { facilities, facility, distance, linked, demand_factor, flows }, product) {
  const own = (flows?.customer ?? []).map((_, n) => n).filter((n) => product < 0 || flows.product[n] === product);
  const received = Map.groupBy(own, (n) => flows.customer[n]);
  if (product >= 0) linked = own.filter((n) => flows.facility[n] >= 0).slice(0, most_links).map((n) => [flows.customer[n], flows.facility[n]]);
  const many = customers.id.length > SVG_CUSTOMERS;
  const fast = many && document.createElement("canvas").getContext("webgl") !== null;
  const type = fast ? "scattergl" : "scatter";
  const stride = many && !fast ? Math.ceil(customers.id.length / (3 * SVG_CUSTOMERS)) : 1;
  const remark = document.getElementById("map").nextElementSibling;
  if (stride > 1 && !remark.textContent.includes("no WebGL")) remark.append(` This browser has no WebGL, so one customer in ${stride} is drawn.`);
  const links = data.palette.map((color) => ({ type, mode: "lines", x: [], y: [], hoverinfo: "skip", opacity: many ? 0.18 : 0.35, line: { color, width: 0.8 } }));
  const dots = data.palette.map((color) => ({ type, mode: "markers", x: [], y: [], text: [], hoverinfo: "text", marker: { color, size: [], opacity: 0.78, line: { width: many ? 0 : 0.5, color: "white" } } }));
  const rings = { ...dots[0], x: [], y: [], text: [], marker: { color: unserved_colour, size: [], symbol: "circle-open" } };
  for (const [j, k] of linked) {
    const trace = links[facilities.colour[k]];
    trace.x.push(customers.x[j], facilities.x[k], null);
    trace.y.push(customers.y[j], facilities.y[k], null);
  }
  const names = facilities.id.map(plain);
  for (let j = 0; j < customers.id.length; j += stride) {
    const parts = received.get(j)?.sort((a, b) => flows.demand[b] - flows.demand[a]);
    if (product >= 0 && !parts) continue;
    const k = product < 0 ? facility[j] : flows.facility[parts[0]], trace = k < 0 ? rings : dots[facilities.colour[k]];
    const part = (n) => `${number(flows.demand[n])} ${plain(products[flows.product[n]])} ${flows.facility[n] < 0 ? "unserved" : `from ${names[flows.facility[n]]}`}`;
    const source = parts ? parts.slice(0, 8).map(part).join("<br>") : k < 0 ? "Unserved" : `${number(distance[j])} ${data.unit} from ${names[k]}`;
    trace.x.push(customers.x[j]);
    trace.y.push(customers.y[j]);
    trace.marker.size.push(customers.size[j]);
    trace.text.push(`<b>${plain(customers.id[j])}</b><br>Demand ${number(demand_factor * customers.demand[j])}<br>${source}`);
  }
  return { type, traces: [...links, rings, ...dots].filter((trace) => trace.x.length) };
}

function supplyTraces({ suppliers }, { facilities, inbound }, type, product) {
  const ends = (axis) => inbound.filter((flow) => product < 0 || flow[2] === product).flatMap(([s, k]) => [suppliers[axis][s], facilities[axis][k], null]);
  const lines = { type, mode: "lines", x: ends("x"), y: ends("y"), hoverinfo: "skip", opacity: 0.6, line: { color: INK, width: 1.2, dash: "dash" } };
  const triangles = {
    type, mode: "markers", x: suppliers.x, y: suppliers.y, hoverinfo: "text", text: suppliers.id.map((id) => `<b>${plain(id)}</b><br>Supplier`),
    marker: { size: 24, color: INK, symbol: "triangle-up", line: { color: "white", width: 1 } },
  };
  return [lines, triangles];
}

function facilityTrace({ facilities }, type) {
  const describe = (id, k) => [
    `<b>${plain(id)}</b>`, facilities.site[k] === null ? "" : `at ${plain(facilities.site[k])}`, plain(facilities.where[k]),
    `${number(facilities.customers[k])} customers, load ${number(facilities.load[k])}`,
    facilities.utilisation[k] === null ? "" : `${Math.round(100 * facilities.utilisation[k])}% of its capacity`, plain(facilities.machines[k]),
    plain(facilities.supply?.[k] ?? ""),
  ].filter(Boolean).join("<br>");
  const size = Math.max(5, Math.min(15, 150 / Math.sqrt(facilities.id.length)));
  return {
    type, mode: "markers", x: facilities.x, y: facilities.y, hoverinfo: "text", text: facilities.id.map(describe),
    marker: {
      size, color: facilities.colour.map((k) => data.palette[k]), line: { color: INK, width: size / 9 },
      symbol: facilities.existing.map((given) => (given ? "square" : "diamond")),
    },
  };
}

function closedTrace({ closed }, type) {
  const text = closed.label.map((label) => `<b>${plain(label)}</b><br>Closed`);
  return { type, mode: "markers", x: closed.x, y: closed.y, hoverinfo: "text", text, marker: { size: 13, color: SOFT, symbol: "x", line: { color: "white", width: 1 } } };
}

function zoneShapes({ path, colour, opacity }) {
  const shape = { type: "path", path, layer: "below", fillrule: "evenodd" };
  return [{ ...shape, fillcolor: colour, opacity, line: { width: 0 } }, { ...shape, opacity: 0.7, line: { color: colour, width: 1 } }];
}

function annotation({ lines: [name, ...rest], x, y, above, bold }) {
  const text = [bold ? `<b>${plain(name)}</b>` : plain(name), ...rest.map(plain)].join("<br>");
  const style = { showarrow: false, font: { color: INK, size: 11 }, bgcolor: "rgba(255,255,255,0.85)", borderpad: 1 };
  return { x, y, text, ...style, yshift: above ? 10 : -10, yanchor: above ? "bottom" : "top" };
}

function linkTable(element, { customers }, { facilities, facility }) {
  document.querySelectorAll("#facilities tbody tr").forEach((row, k) => {
    const swatch = row.querySelector(".swatch") ?? Object.assign(document.createElement("span"), { className: "swatch" });
    swatch.style.background = data.palette[facilities.colour[k]];
    row.firstChild.prepend(swatch);
    row.onclick = () => {
      const x = facilities.x[k], y = facilities.y[k];
      const farthest = facility.reduce((most, f, j) => (f === k ? Math.max(most, Math.hypot(customers.x[j] - x, customers.y[j] - y)) : most), 0);
      const half = 1.15 * farthest || 0.05, wide = (half * element.clientWidth) / element.clientHeight;
      Plotly.relayout(element, { "xaxis.range": [x - wide, x + wide], "yaxis.range": [y - half, y + half] });
      element.scrollIntoView({ behavior: "smooth", block: "center" });
    };
  });
}

// Returns the function that draws a plan on the map. The view stays where it is from one plan to the next.
function mapOf(map) {
  const element = document.getElementById("map");
  const axis = { gridcolor: LINE, showgrid: !map.backdrop, zeroline: false, visible: map.projection !== "polar", tickfont: { size: 11 }, exponentformat: "none" };
  const layout = {
    font: FONT, margin: { l: 56, r: 0, t: 0, b: 24 }, showlegend: false, dragmode: "pan", hovermode: "closest", plot_bgcolor: map.backdrop ? "rgba(0,0,0,0)" : "#fafbfd",
    hoverlabel: { bgcolor: "white", bordercolor: SOFT, font: { color: INK } }, paper_bgcolor: "rgba(0,0,0,0)",
    xaxis: { ...axis, range: map.view[0] }, yaxis: { ...axis, range: map.view[1], scaleanchor: "x" }, shapes: map.zones.flatMap(zoneShapes),
  };
  const config = { scrollZoom: true, responsive: true, displaylogo: false, doubleClick: "reset", modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d"]] };
  let current, follow;
  const products = document.getElementById("product");
  return async function draw(plan) {
    const product = products ? products.selectedIndex - 1 : -1;
    if (products) products.onchange = () => draw(plan);
    const { type, traces } = customerTraces(map, (current = plan), product);
    const above = [...supplyTraces(map, plan, type, product), closedTrace(plan, type), facilityTrace(plan, type)].filter((trace) => trace.x.length);
    const isFirst = !element.layout;
    await Plotly.react(element, [...traces, ...above], { ...(element.layout ?? layout), annotations: plan.labels.map(annotation) }, config);
    if (map.backdrop) (follow ??= addBackdrop(element, map, () => current.labels))();
    if (isFirst && map.projection === "mercator") await addGraticule(element);
    linkTable(element, map, plan);
  };
}
