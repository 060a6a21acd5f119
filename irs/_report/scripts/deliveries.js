// Finds which facilities deliver what to a customer in a plan.

/** @typedef {{facility: number, product: number, demand: number}} Delivery The facility is -1 for what nobody delivers. */

/** @type {WeakMap<Plan, Delivery[][]>} */
const known = new WeakMap();

/** Return a customer's whole demand in a plan. @param {Report} report @param {Plan} plan @param {number} customer */
export const demandOf = (report, plan, customer) =>
  plan.demand?.[customer] ?? plan.demand_factor * report.customers.demand[customer];

/**
 * Return a customer's deliveries, the largest first. With a `product`, return only the deliveries of that product.
 * @param {Report} report @param {Plan} plan @param {number} customer @returns {Delivery[]}
 */
export function deliveriesTo(report, plan, customer, product = -1) {
  if (!plan.flows) return [{ facility: plan.facility[customer], product: 0, demand: demandOf(report, plan, customer) }];
  if (!known.has(plan)) known.set(plan, byCustomer(plan.flows));
  return (known.get(plan)?.[customer] ?? []).filter((one) => product < 0 || one.product === product);
}

/** Group the flows of a plan by customer. @param {NonNullable<Plan["flows"]>} flows */
function byCustomer({ customer, facility, product, demand }) {
  /** @type {Delivery[][]} */
  const lists = [];
  customer.forEach((j, n) => (lists[j] ??= []).push({ facility: facility[n], product: product[n], demand: demand[n] }));
  return lists.map((list) => list.sort((a, b) => b.demand - a.demand));
}
