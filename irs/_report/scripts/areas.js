// Starts the page of a plan's search areas. A row of either table leads to its place on the map.

import { INK, find } from "./format.js";
import { PlanMap } from "./map.js";
import { fitWhenPrinted } from "./paper.js";
import { serveTables } from "./tables.js";

/** @import { Bounds, Zone } from "./graphics/scene.js" */
/**
 * @typedef {object} Areas
 * @property {Zone[][]} whole By facility and level.
 * @property {Zone[][]} nearest The same, with only the part that is nearest to the facility.
 * @property {Bounds[]} bounds By row of the table of areas.
 * @property {{point: Pair, area: number, text: string}[]} towns By row of the table of towns.
 */

/** @type {Report & {map: Frame, areas: Areas}} */
const report = JSON.parse(find("#data").textContent);
const { whole, nearest, bounds, towns } = report.areas;
const planMap = new PlanMap(report, report.map, () => {});
/** The map is exported so that a test can ask what it shows. */
export const { map } = planMap;
planMap.show(report.plans[0]);
// The flows, and customers at their full size, would hide the areas.
const customers = map.scene.customers.map((one) => ({ ...one, radius: 0.5 * one.radius, isFaded: true }));

/** Draw all the parts of one facility's areas, and ring some points. @param {number} chosen @param {Pair[]} ringed */
function draw(chosen, ringed) {
  map.scene = {
    ...map.scene,
    zones: [...report.map.zones, ...nearest.flatMap((own, facility) => (facility === chosen ? whole[facility] : own))],
    customers: [...customers, ...ringed.map((point) => ({ point, radius: 6, colour: INK, isUnserved: true }))],
    deliveries: [],
  };
  map.draw();
}

/** @param {string} table @param {number} row */
function chooseRow(table, row) {
  const town = table === "towns" ? towns[row] : null;
  const area = town ? town.area : row;
  draw(Math.floor(area / whole[0].length), town ? [town.point] : []);
  map.element.scrollIntoView({ block: "center" });
  map.showArea(bounds[area]);
  map.tell(town ? [town.text] : [], town ? map.view.pixelOf(town.point) : undefined);
}

draw(-1, []);
serveTables(document.body, chooseRow);
fitWhenPrinted(planMap);
document.body.dataset.ready = "true";
