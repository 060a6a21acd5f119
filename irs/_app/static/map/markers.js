// The facilities that can be chosen and moved, by pointer or by keyboard.

import { update } from "../store.js";
import { coloursOf } from "./colours.js";
import { cancelMove, finishMove, moveOver, movingId } from "./moving.js";
import { inSquare, lngLatOf, nearest } from "./projection.js";

/** @typedef {import("./projection.js").Projection} Projection */

const MOST_MARKERS = 300; // in view: with more, one must zoom in to move any
const [STEP, LONG_STEP] = [8, 40]; // pixels, for an arrow key alone and with Shift
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** With sites, a place on the map stands for the nearest that is free.
 * @param {{lng: number, lat: number}} spot @param {Scene} scene @param {Projection} projection @param {string} [own] */
export function placeAt({ lng, lat }, { points, plan }, projection, own) {
  const { sites } = points;
  if (!sites) return projection.unproject(inSquare(lng, lat));
  const taken = new Set(plan?.facilities.filter((one) => one.id !== own).map((one) => one.site));
  const free = projection.sites.map((one, k) => (taken.has(sites.id[k]) ? null : one));
  return sites.id[nearest(free, inSquare(lng, lat))] ?? sites.id[0];
}

export class Markers {
  /** @type {Map<string, import("maplibre-gl").Marker>} */
  #byId = new Map();

  /** @param {MapView} map @param {() => [Scene, Projection]} current */
  constructor(map, current) {
    this.map = map;
    this.current = current;
  }

  show() {
    const [{ plan, palette, editable, pinned, selected }, projection] = this.current();
    const [colours, bounds] = [plan ? coloursOf(plan, palette) : [], this.map.getBounds()];
    const all = (plan?.facilities ?? []).flatMap((one, k) =>
      one.position ? { ...one, colour: colours[k], spot: lngLatOf(projection.project(one.position)) } : [],
    );
    const seen = all.length > MOST_MARKERS ? all.filter((one) => bounds.contains(one.spot)) : all;
    const wanted = new Map((seen.length > MOST_MARKERS ? [] : seen).map((one) => [one.id, one]));
    for (const [id, marker] of this.#byId) {
      if (!wanted.has(id) && this.#byId.delete(id)) marker.remove();
    }
    for (const { id, name, spot, colour, existing } of wanted.values()) {
      const marker = this.#byId.get(id) ?? this.#create(id, spot);
      const element = /** @type {HTMLButtonElement} */ (marker.getElement());
      if (id !== movingId() && !element.classList.contains("held")) marker.setLngLat(spot);
      marker.setDraggable(editable);
      element.disabled = !editable;
      element.style.setProperty("--colour", colour);
      element.setAttribute(
        "aria-label",
        `${name}${pinned.includes(id) ? ", pinned" : ""}. Arrow keys move it, and Enter confirms.`,
      );
      const looks = { existing, pinned: pinned.includes(id), selected: id === selected };
      for (const [look, has] of Object.entries(looks)) element.classList.toggle(look, has);
    }
  }

  /** @param {string} id @param {import("maplibre-gl").LngLat} spot */
  #create(id, spot) {
    const element = Object.assign(document.createElement("button"), { type: "button", className: "facility" });
    const marker = new maplibregl.Marker({ element, subpixelPositioning: true }).setLngLat(spot).addTo(this.map);
    const price = () => moveOver(id, placeAt(marker.getLngLat(), ...this.current(), id));
    let [wasDragged, isCancelled] = [false, false];
    element.dataset.id = id;
    element.onpointerdown = () => ([wasDragged, isCancelled] = [false, false]);
    marker.on("dragstart", () => element.classList.add("held"));
    marker.on("drag", () => {
      isCancelled ||= wasDragged && movingId() === null; // by Escape
      wasDragged = true;
      if (!isCancelled) price();
    });
    marker.on("dragend", () => {
      element.classList.remove("held");
      finishMove();
    });
    element.onclick = (event) => {
      event.stopPropagation();
      if (event.detail && wasDragged) return;
      if (movingId() === id) finishMove();
      else update({ selected: id, adding: false });
    };
    element.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      event.stopPropagation();
      const [{ x, y }, step] = [this.map.project(marker.getLngLat()), event.shiftKey ? LONG_STEP : STEP];
      marker.setLngLat(this.map.unproject([x + step * ARROWS[event.key][0], y + step * ARROWS[event.key][1]]));
      price();
    };
    element.onblur = () => movingId() === id && !element.classList.contains("held") && cancelMove();
    this.#byId.set(id, marker);
    return marker;
  }
}
