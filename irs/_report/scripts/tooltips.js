// Words the tooltips of a report's map.

import { deliveriesTo, demandOf } from "./deliveries.js";
import { capitalised, number, swatch } from "./format.js";
import { tooltipContent } from "./graphics/elements.js";

const MOST_DELIVERIES = 8;

/** Describe a facility or a supplier. @param {Plan} plan @param {PlanSymbol} symbol @param {string} closedAs */
export function symbolTooltip(plan, { kind, name, colour = "", facility }, closedAs) {
  if (facility !== undefined) return tooltipContent([swatch(colour), name], plan.facilities.details[facility]);
  return tooltipContent([name], [kind === "supplier" ? "Supplier" : capitalised(closedAs)]);
}

/** @param {Report} report @param {Plan} plan @param {DrawnTransfer} transfer */
export function transferTooltip({ units, products }, { facilities: { name } }, [source, target, product, load]) {
  const line = `Transfer of ${number(units, "quantity", load)} ${products[product] ?? ""}`;
  return tooltipContent([`${name[source]} → ${name[target]}`], [line]);
}

/** Describe a customer and its deliveries, of one product or of all. @param {Report} report @param {Plan} plan @param {number} customer */
export function customerTooltip(report, plan, customer, product = -1) {
  const { units, customers, products } = report;
  const source = (/** @type {number} */ facility) =>
    facility < 0 ? "unserved" : `from ${plan.facilities.name[facility]}`;
  const [facility, distance] = [plan.facility[customer], plan.distance[customer]];
  const lines = [`Demand ${number(units, "quantity", demandOf(report, plan, customer))}`];
  if (distance === null) lines.push(capitalised(source(facility)));
  else lines.push(`${number(units, "length", distance)} ${units.length} ${source(facility)}`);
  const minutes = plan.minutes?.[customer] ?? null;
  if (minutes !== null) lines.push(`Time ${number(units, "minutes", minutes)} min`);
  if (plan.flows) {
    for (const one of deliveriesTo(report, plan, customer, product).slice(0, MOST_DELIVERIES)) {
      lines.push(`${number(units, "quantity", one.demand)} ${products[one.product]} ${source(one.facility)}`);
    }
  }
  if (plan.traced) {
    const { cost, path, paths } = plan.traced;
    lines.push(
      `Cost to serve ${number(units, "cost", cost[customer])} ${units.cost}`,
      paths[path[customer]].text ?? "",
    );
  }
  return tooltipContent([customers.id[customer]], lines);
}
