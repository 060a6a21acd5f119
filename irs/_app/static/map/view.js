// Shows a study on the map that the app shares with the reports, with a marker for each facility that may be moved.

import { find } from "../dom.js";
import { tooltipContent } from "../graphics/elements.js";
import { NetworkMap } from "../graphics/map.js";
import { extentOf, nearest, widened } from "../graphics/viewport.js";
import { state, update } from "../store.js";
import { amount } from "../words.js";
import { Basemap } from "./basemap.js";
import { drawingOf } from "./drawing.js";
import { Markers, placeAt } from "./markers.js";
import { addAt, prepareMoves } from "./moving.js";
import { projectionOf } from "./projection.js";

const MARGIN = 64; // pixels around the first view, which keep the study clear of the tools
const REACH = 9; // pixels within which the pointer is on a customer
const LEAST_DEGREES = 0.1; // across the first view of the globe

/** @type {StudyMap | undefined} */
let studyMap;

/** Show a scene, and return why there is no map, if there is none. @param {Scene} scene @param {string} study */
export function showOnMap(scene, study) {
  studyMap ??= new StudyMap(scene);
  studyMap.show(scene, study);
  if (!studyMap.projection.isEmpty) return "";
  return scene.points.movable
    ? "These customers have no positions, so there is no map."
    : "The customers appear here once their places are read.";
}

/** Return the credits of the outlines and of any tiles. */
export function mapCredit() {
  if (!studyMap?.projection.onGlobe) return "";
  return [studyMap.basemap.credit, state.home?.tiles?.attribution].filter(Boolean).join(" ");
}

class StudyMap {
  /** What the first view was made for. When that changes, the map shows all again. */
  #fittedTo = "";

  /** @param {Scene} scene */
  constructor(scene) {
    this.scene = scene;
    this.projection = projectionOf(scene.points);
    this.map = new NetworkMap(find("#map"), {
      tooltipAt: (point) => this.#tooltipAt(point),
      onClick: (point) => {
        if (state.adding) addAt(placeAt(point, this.scene, this.projection), this.scene.points);
        else update({ selected: null });
      },
      onMove: () => {
        if (this.projection.onGlobe && !this.projection.isEmpty) this.basemap.follow(this.projection.middle);
        this.markers.show();
      },
    });
    /** @type {Basemap} */
    this.basemap = new Basemap(this.map, update);
    /** @type {Markers} */
    this.markers = new Markers(this.map, () => [this.scene, this.projection]);
  }

  /** @param {Scene} scene @param {string} study */
  show(scene, study) {
    const was = this.scene;
    this.scene = scene;
    if (scene.points !== was.points) this.projection = projectionOf(scene.points);
    const { onGlobe, bounds, isEmpty } = this.projection;
    const fittedTo = String([study, onGlobe, bounds]);
    const isNew = fittedTo !== this.#fittedTo;
    const drawnFrom = /** @type {const} */ (["points", "plan", "preview", "selected"]);
    if (isNew || drawnFrom.some((part) => scene[part] !== was[part])) {
      this.map.scene = drawingOf(scene, this.projection);
      this.map.drawSoon();
    }
    this.map.useTiles(onGlobe && !isEmpty ? (state.home?.tiles?.url ?? null) : null);
    if (isNew) this.#showAll();
    this.#fittedTo = fittedTo;
    if (scene.editable) prepareMoves();
    this.map.element.classList.toggle("adding", state.adding && scene.editable);
    this.markers.show();
  }

  #showAll() {
    const { onGlobe, bounds, isEmpty } = this.projection;
    this.basemap.reset(onGlobe || isEmpty ? null : "grid");
    if (isEmpty) return;
    const extent = extentOf(bounds);
    const least = onGlobe ? LEAST_DEGREES : extent || 1;
    this.map.showAll(widened(bounds, Math.max(0, least - extent) / 2), MARGIN);
  }

  /** Describe the customer at a point, if there is one. @param {Pair} point */
  #tooltipAt(point) {
    const { points, plan } = this.scene;
    const customer = nearest(this.projection.customers, point, REACH / this.map.view.scale);
    if (customer < 0 || !points.customers) return [];
    const demand = points.customers.demand?.[customer];
    const lines = demand === undefined ? [] : [`Demand ${amount(demand)}`];
    if (plan) {
      const [facility, distance] = [plan.facilities[plan.assignment[customer]], plan.distance[customer]];
      if (!facility) lines.push("Not served");
      else if (distance === null) lines.push(`From ${facility.name}`);
      else lines.push(`From ${facility.name}, at a distance of ${amount(distance)}`);
      const minutes = plan.minutes?.[customer] ?? null;
      if (minutes !== null) lines.push(`Time ${amount(minutes)} min`);
    }
    return tooltipContent([points.customers.id[customer]], lines);
  }
}
