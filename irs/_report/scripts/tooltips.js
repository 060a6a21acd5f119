// What lies under the pointer on a map. A facility goes before the customers around it.

import { deliveriesTo } from "irs/deliveries.js";
import { capitalised, html, number, swatch } from "irs/format.js";

const NEAR_A_CUSTOMER = 12; // pixels
const MOST_LINES = 8;

/** The nearest of some points within a radius, or -1. @param {Points} points @param {View} view @param {Range2} at @param {number} radius */
export function nearest(points, view, at, radius, counts = (/** @type {number} */ k) => k >= 0) {
  const [x, y] = [view.x[0] + at[0] / view.scale, view.y[1] - at[1] / view.scale];
  let [found, least] = [-1, (radius / view.scale) ** 2];
  for (let k = 0; k < points.x.length; k++) {
    const squared = (points.x[k] - x) ** 2 + (points.y[k] - y) ** 2;
    if (squared < least && counts(k)) [found, least] = [k, squared];
  }
  return found;
}

/** @param {Drawing} drawing */
export const nearAFacility = (drawing) => 1.3 * drawing.marker + 3;

/**
 * The content of the tooltip, which is empty if nothing is there.
 * @param {Report} report @param {Frame} frame @param {Plan} plan @param {Drawing} drawing
 * @param {View} view @param {Range2} at @param {number} product
 */
export function tooltipAt(report, frame, plan, drawing, view, at, product) {
  const { name, colour, details } = plan.facilities;
  let k = nearest(drawing.facilities, view, at, nearAFacility(drawing));
  if (k >= 0) return lines([swatch(report.palette[colour[k]]), name[k]], details[k]);
  k = nearest(drawing.closed, view, at, nearAFacility(drawing));
  if (k >= 0) return lines([drawing.closed.name[k]], [capitalised(frame.closed_as)]);
  k = nearest(frame.suppliers, view, at, frame.suppliers.radius);
  if (k >= 0) return lines([frame.suppliers.id[k]], ["Supplier"]);
  k = nearest(
    frame.customers,
    view,
    at,
    NEAR_A_CUSTOMER,
    (j) => product < 0 || deliveriesTo(report, plan, j, product).length > 0,
  );
  return k < 0 ? [] : customerTooltip(report, plan, k, product);
}

/** @param {Report} report @param {Plan} plan @param {number} customer */
export function customerTooltip(report, plan, customer, product = -1) {
  const { units, customers, products } = report;
  const source = (/** @type {number} */ k) => (k < 0 ? "unserved" : `from ${plan.facilities.name[k]}`);
  const parts = (plan.flows ? deliveriesTo(report, plan, customer, product) : []).map(
    (one) => `${number(units, "quantity", one.demand)} ${products[one.product]} ${source(one.facility)}`,
  );
  const [facility, distance] = [plan.facility[customer], plan.distance[customer]];
  const way =
    distance === null
      ? capitalised(source(facility))
      : `${number(units, "length", distance)} ${units.length} ${source(facility)}`;
  const demand = `Demand ${number(units, "quantity", plan.demand_factor * customers.demand[customer])}`;
  return lines([customers.id[customer]], [demand, way, ...parts.slice(0, MOST_LINES)]);
}

/** @param {(Node | string)[]} title @param {string[]} rest */
function lines(title, rest) {
  return [html("b", {}, ...title), ...rest.map((line) => html("div", {}, line))];
}
