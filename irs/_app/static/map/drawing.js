// Works out what the map draws of a study and its plan.

import { coloursOf } from "./colours.js";

/** @import * as graphics from "../graphics/scene.js" */
/** @import { Projection } from "./projection.js" */

const [INK, UNPLANNED] = ["#1c2733", "#3d6fa6"];
const SYMBOL_RADIUS = 9; // pixels
const TIER_GROWTH = 1.2; // makes a tier's shape about as large as the marker of a facility without a tier

/** While a facility is being moved, the preview is drawn in place of the plan.
 * @param {Scene} scene @param {Projection} projection @returns {graphics.Scene} */
export function drawingOf(scene, projection) {
  const plan = scene.preview ?? scene.plan;
  const colours = plan ? coloursOf(plan, scene.palette) : [];
  const facilities = plan?.facilities.map(({ position }) => position && projection.project(position)) ?? [];
  const chosen = scene.preview ? -1 : (plan?.facilities.findIndex(({ id }) => id === scene.selected) ?? -1);
  const radiusOf = customerRadii(projection.customers.length, scene.points.customers?.demand);
  /** @type {graphics.Customer[]} */
  const customers = [];
  /** @type {graphics.Link[]} */
  const deliveries = [];
  projection.customers.forEach((point, index) => {
    if (!point) return;
    const own = plan?.assignment[index];
    const colour = own === undefined ? UNPLANNED : (colours[own] ?? INK);
    const isFaded = chosen >= 0 && own !== chosen;
    customers.push({ point, radius: radiusOf(index), colour, isFaded, isUnserved: own === -1 });
    const facility = own === undefined ? null : facilities[own];
    if (facility) deliveries.push({ point, facility, colour, isFaded });
  });
  return {
    zones: scene.zones.map(({ rings, colour }) => ({
      rings: rings.map((ring) => ring.map(projection.project)),
      colour,
    })),
    sites: projection.sites.filter((point) => point !== null),
    customers,
    deliveries,
    supplies: [],
    transfers: (plan?.transfers ?? []).flatMap(({ from, to, width }) => {
      const [start, end] = [facilities[from], facilities[to]];
      return start && end ? { from: start, to: end, width, isFaded: chosen >= 0 && ![from, to].includes(chosen) } : [];
    }),
    symbols: symbolsOf(scene, projection, colours),
  };
}

/** Return the function that gives a customer's radius in pixels. Circles are small where many are nearly as large.
 * @param {number} count @param {number[] | undefined} demand @returns {(customer: number) => number} */
function customerRadii(count, demand) {
  let least = 1.1;
  if (count <= 100) least = demand ? 2.4 : 4;
  else if (count <= 1000) least = 2.4;
  else if (count <= 6000) least = 1.6;
  if (!demand) return () => least;
  const largest = demand.reduce((most, one) => Math.max(most, one), 0) || 1;
  const total = demand.reduce((sum, one) => sum + one, 0) || 1;
  const growth = 9 * Math.min(1, 4.5 * Math.sqrt(largest / total));
  return (customer) => least + growth * Math.sqrt(demand[customer] / largest);
}

/** @param {Scene} scene @param {Projection} projection @param {string[]} colours Of the open facilities. */
function symbolsOf({ points, zones, preview, ...scene }, projection, colours) {
  const plan = preview ?? scene.plan;
  /** @type {graphics.MapSymbol[]} */
  const symbols = [];
  /** @param {graphics.MapSymbol["kind"]} kind @param {string} name @param {Pair | null} position @param {string} [colour]
   * @param {Plan["tiers"][0]} [tier] */
  function add(kind, name, position, colour, tier) {
    const radius = kind === "caption" ? 0 : SYMBOL_RADIUS * (tier ? TIER_GROWTH * tier.size : 1);
    if (position)
      symbols.push({ kind, name, point: projection.project(position), radius, colour, outline: tier?.outline });
  }

  const open = plan?.facilities ?? [];
  const left = plan?.closed.filter(({ existing }) => !existing) ?? [];
  // A report numbers a facility that stands beside a closed one of its name. One that is being moved keeps its name.
  const names = open.map(({ name }) => left.find((one) => preview && name === `${one.name} 2`)?.name ?? name);
  open.forEach(({ existing, position, tier }, k) => {
    const symbol = plan?.tiers.find(({ name }) => name === tier);
    add(existing ? "existing" : "new", names[k], position, colours[k], symbol);
  });
  const openTypes = new Set(open.map(({ type }) => type));
  points.facilities?.id.forEach((id, k) => {
    if (!openTypes.has(id)) add(plan ? "closed" : "existing", id, points.facilities?.position[k] ?? null);
  });
  for (const { name, position } of left) add("closed", names.includes(name) ? "" : name, position);
  points.suppliers?.id.forEach((id, k) => add("supplier", id, points.suppliers?.position[k] ?? null));
  for (const { caption, rings } of zones) add("caption", caption, rings[0]?.[0] ?? null);
  return symbols;
}
