// The map: MapLibre for the ground and the gestures, an overlay for the customers, and markers for the facilities.

import { find, h, patch } from "../dom.js";
import { state, update } from "../store.js";
import { amount } from "../words.js";
import { Basemap, style } from "./basemap.js";
import { Markers, placeAt } from "./markers.js";
import { amend, movingId, prepareMoves } from "./moving.js";
import { Overlay } from "./overlay.js";
import { paint } from "./painting.js";
import { inSquare, lngLatOf, nearest, projectionOf } from "./projection.js";

const PADDING = { top: 70, bottom: 64, left: 44, right: 54 };
const [REACH, CLOSEST] = [9, 12]; // pixels within which a customer is pointed at; and the zoom of a first view at most

/** @type {StudyMap | null | undefined} Null if this browser cannot draw one. */
let drawn;

/** Returns why there is no map, if there is none. @param {Scene} scene @param {string} study */
export function showOnMap(scene, study) {
  try {
    drawn = drawn === undefined ? new StudyMap(scene) : drawn;
  } catch {
    drawn = null;
  }
  drawn?.show(scene, study);
  if (!drawn) return "This browser has no WebGL, which the map needs. All else works, and reports have their own maps.";
  if (!drawn.projection.isEmpty) return "";
  return scene.points.movable
    ? "These customers have no positions, so there is no map."
    : "The customers appear here once their places are read.";
}

export const fitMap = () => drawn?.fit();
export const mapCredit = () => (drawn?.projection.onGlobe ? drawn.basemap.credit : "");

class StudyMap {
  #study = "";
  #isFitted = true; // until the user pans or zooms

  /** @param {Scene} scene */
  constructor(scene) {
    const still = { dragRotate: false, pitchWithRotate: false, touchPitch: false, maxPitch: 0, fadeDuration: 0 };
    const map = new maplibregl.Map({
      container: "map",
      style: style(),
      attributionControl: false,
      maxZoom: 17,
      ...still,
    });
    map.touchZoomRotate.disableRotation();
    map.keyboard.disableRotation();
    map.addControl(new maplibregl.NavigationControl({ showCompass: false }));
    this.map = map;
    this.scene = scene;
    this.projection = projectionOf(scene.points);
    this.overlay = new Overlay(map, (sheet) =>
      paint(sheet, this.scene, this.projection, this.projection.onGlobe ? this.basemap.towns : []),
    );
    this.basemap = new Basemap(map, state.home?.tiles ?? null, () => {
      this.overlay.redraw();
      update();
    });
    this.markers = new Markers(map, () => [this.scene, this.projection]);
    this.tooltip = find("#map").appendChild(Object.assign(document.createElement("div"), { className: "tooltip" }));
    map.on("movestart", (event) => {
      this.#isFitted &&= !event.originalEvent;
      this.#point(null);
    });
    map.on("wheel", () => (this.#isFitted = false));
    map.on("resize", () => this.#isFitted && this.fit());
    map.on("moveend", () => {
      this.basemap.follow(this.projection.onGlobe && !this.projection.isEmpty);
      this.markers.show();
    });
    map.on("mousemove", (event) => this.#point(map.isMoving() || movingId() ? null : event));
    map.on("mouseout", () => this.#point(null));
    map.on("click", ({ lngLat }) =>
      state.adding ? amend({ add: [placeAt(lngLat, this.scene, this.projection)] }) : update({ selected: null }),
    );
    map.on("error", () => {}); // a tile that is missing leaves the outlines to be seen
  }

  /** @param {Scene} scene @param {string} study */
  show(scene, study) {
    const [was, box] = [this.scene, String(this.projection.box)];
    this.scene = scene;
    if (scene.points !== was.points) this.projection = projectionOf(scene.points);
    if (study !== this.#study || box !== String(this.projection.box)) this.fit();
    this.#study = study;
    if (scene.editable) prepareMoves();
    find("#map").classList.toggle("adding", state.adding && scene.editable);
    if (
      scene.points !== was.points ||
      scene.plan !== was.plan ||
      scene.preview !== was.preview ||
      scene.selected !== was.selected
    ) {
      this.overlay.redraw();
    }
    this.markers.show();
  }

  fit() {
    this.#isFitted = true;
    const [[left, top], [right, bottom]] = this.projection.box;
    if (this.projection.isEmpty || this.map.getContainer().clientWidth < 2 * PADDING.right) return;
    this.map.fitBounds([lngLatOf([left, bottom]), lngLatOf([right, top])], {
      padding: PADDING,
      maxZoom: CLOSEST,
      animate: false,
    });
  }

  /** Tell of the customer under the pointer. @param {import("maplibre-gl").MapMouseEvent | null} event */
  #point(event) {
    const { points, plan } = this.scene;
    const k = event
      ? nearest(
          this.projection.customers,
          inSquare(event.lngLat.lng, event.lngLat.lat),
          REACH / this.overlay.view.scale,
        )
      : -1;
    this.tooltip.hidden = k < 0;
    if (!event || k < 0) return;
    const [demand, distance] = [points.customers?.demand?.[k], plan?.distance[k] ?? null];
    const from = plan && (plan.facilities[plan.assignment[k]]?.name ?? null);
    const lines = [
      demand !== undefined && `Demand ${amount(demand)}`,
      plan &&
        (from === null
          ? "Not served"
          : `From ${from}${distance === null ? "" : `, at a distance of ${amount(distance)}`}`),
    ];
    patch(this.tooltip, [h("b", {}, points.customers?.id[k]), lines.map((one) => one && h("div", {}, one))], true);
    const isRight = event.point.x > this.map.getContainer().clientWidth / 2;
    this.tooltip.style.translate = `calc(${event.point.x}px + ${isRight ? "-100% - 12px" : "12px"}) ${event.point.y + 12}px`;
  }
}
