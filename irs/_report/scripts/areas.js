// Starts the page of a plan's search areas. A row of either table leads to its place on the map.

import { INK, find } from "./format.js";
import { PlanMap } from "./map.js";
import { fitWhenPrinted } from "./paper.js";
import { serveTables } from "./tables.js";

/** @import { Bounds } from "./graphics/scene.js" */
/** @typedef {{bounds: Bounds[], towns: {point: Pair, area: number, text: string}[]}} Areas By row of a table. */

/** @type {Report & {map: Frame, areas: Areas}} */
const report = JSON.parse(find("#data").textContent);
const planMap = new PlanMap(report, report.map, () => {});
/** The map is exported so that a test can ask what it shows. */
export const { map } = planMap;

/** @param {string} table @param {number} row */
function chooseRow(table, row) {
  const town = table === "towns" ? report.areas.towns[row] : null;
  map.element.scrollIntoView({ block: "center" });
  const ring = town ? [{ point: town.point, radius: 6, colour: INK, isUnserved: true }] : [];
  map.scene = { ...map.scene, customers: [...customers, ...ring] };
  map.showArea(report.areas.bounds[town ? town.area : row]);
  map.tell(town ? [town.text] : [], town ? map.view.pixelOf(town.point) : undefined);
}

planMap.show(report.plans[0]);
// The links and the customers would hide the areas.
const customers = map.scene.customers.map((one) => ({ ...one, radius: 0.5 * one.radius, isFaded: true }));
map.scene = { ...map.scene, customers, deliveries: [] };
map.draw();
serveTables(document.body, chooseRow);
fitWhenPrinted(planMap);
document.body.dataset.ready = "true";
