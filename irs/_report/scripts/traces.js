// What Plotly draws of a plan's map.

import { deliveriesTo } from "irs/deliveries.js";
import { INK, SOFT } from "irs/format.js";

const SVG_CUSTOMERS = 4000; // more need WebGL; without it, only some are drawn

/** How so many customers are drawn: the kind of trace, and every how manieth. @param {number} count */
export function drawingMethod(count) {
  const many = count > SVG_CUSTOMERS;
  const fast = many && document.createElement("canvas").getContext("webgl") !== null;
  return {
    many,
    type: fast ? "scattergl" : "scatter",
    stride: many && !fast ? Math.ceil(count / (3 * SVG_CUSTOMERS)) : 1,
  };
}

/**
 * From the bottom up: links, customers, supply, closed facilities and open ones. With a `product`, only its flows.
 * @param {Report} report @param {Frame} frame @param {Plan} plan @param {Drawing} drawing @param {number} product
 * @param {ReturnType<typeof drawingMethod>} method
 */
export function tracesOf(report, frame, plan, drawing, product, { many, type, stride }) {
  const { customers, suppliers } = frame;
  const { facilities, closed, marker } = drawing;
  const points = () => ({ x: /** @type {(number | null)[]} */ ([]), y: /** @type {(number | null)[]} */ ([]) });
  const sizes = () => /** @type {number[]} */ ([]);
  const faint = { mode: "lines", opacity: many ? 0.18 : 0.35 };
  const rim = { width: many ? 0 : 0.5, color: "white" };
  const links = report.palette.map((color) => ({ ...points(), ...faint, line: { color, width: 0.8 } }));
  const dots = report.palette.map((color) => ({
    ...points(),
    marker: { color, size: sizes(), opacity: 0.78, line: rim },
  }));
  const ring = { color: frame.unserved_colour, symbol: "circle-open", line: { width: many ? 1 : 2 } };
  const rings = { ...points(), marker: { ...ring, size: sizes() } };
  const linked = product < 0 ? drawing.linked : [];
  for (let j = 0; j < customers.x.length; j += stride) {
    const own = product < 0 ? [{ facility: plan.facility[j] }] : deliveriesTo(report, plan, j, product);
    if (!own.length) continue;
    const trace = own[0].facility < 0 ? rings : dots[plan.facilities.colour[own[0].facility]];
    trace.x.push(customers.x[j]);
    trace.y.push(customers.y[j]);
    trace.marker.size.push(customers.size[j]);
    for (const { facility } of product < 0 ? [] : own) if (facility >= 0) linked.push([j, facility]);
  }
  for (const [j, k] of linked.slice(0, frame.most_links)) {
    for (const axis of AXES) links[plan.facilities.colour[k]][axis].push(customers[axis][j], facilities[axis][k], null);
  }
  const inbound = drawing.inbound.filter((flow) => product < 0 || flow[2] === product);
  const [x, y] = AXES.map((axis) => inbound.flatMap(([s, k]) => [suppliers[axis][s], facilities[axis][k], null]));
  const white = { color: "white", width: 1 };
  const open = {
    size: 1.8 * marker,
    color: plan.facilities.colour.map((k) => report.palette[k]),
    line: { color: INK, width: marker / 5 },
    symbol: plan.facilities.existing.map((given) => (given ? "square" : "diamond")),
  };
  const above = [
    { x, y, mode: "lines", opacity: 0.6, line: { color: INK, width: 1.2, dash: "dash" } },
    {
      x: suppliers.x,
      y: suppliers.y,
      marker: { size: 1.7 * suppliers.radius, color: INK, symbol: "triangle-up", line: white },
    },
    { x: closed.x, y: closed.y, marker: { size: 1.7 * marker, color: SOFT, symbol: "x", line: white } },
    { ...facilities, marker: open },
  ];
  return [...links, rings, ...dots, ...above]
    .filter((trace) => trace.x.length)
    .map((trace) => ({ type, mode: "markers", ...trace }));
}

const AXES = /** @type {const} */ (["x", "y"]);

/** @param {Frame["zones"][number]} zone */
export function zoneShapes({ path, colour, opacity }) {
  const shape = { type: "path", path, layer: "below", fillrule: "evenodd" };
  return [
    { ...shape, fillcolor: colour, opacity, line: { width: 0 } },
    { ...shape, opacity: 0.7, line: { color: colour, width: 1 } },
  ];
}
