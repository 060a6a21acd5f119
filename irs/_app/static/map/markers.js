// Lays a button over each facility, with which the user chooses it or moves it, by pointer or by keyboard.

import { html, pointerIn } from "../graphics/elements.js";
import { nearest } from "../graphics/viewport.js";
import { update } from "../store.js";
import { coloursOf } from "./colours.js";
import { cancelMove, finishMove, moveOver, movingId, tierToAdd } from "./moving.js";

/** @import { NetworkMap } from "../graphics/map.js" */
/** @import { Projection } from "./projection.js" */
/** @typedef {{button: HTMLButtonElement, point: Pair}} Marker */

const MOST_MARKERS = 300; // in view: with more, one must zoom in to move any
const [STEP, LONG_STEP] = [8, 40]; // pixels, for an arrow key alone and with Shift
const CLICK_SLACK = 3; // pixels that a pointer may move during a click
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Return the place that a point on the map stands for: its position, or with sites, the nearest that it may take.
 * @param {Pair} point @param {Scene} scene @param {Projection} projection @param {string} [own] The moving facility's id. */
export function placeAt(point, { points, plan }, projection, own) {
  const { sites } = points;
  if (!sites) return projection.unproject(point);
  const taken = new Set(plan?.facilities.filter((one) => one.id !== own).map((one) => one.site));
  const tier = plan?.facilities.find((one) => one.id === own)?.tier ?? tierToAdd(points);
  const isBarred = (/** @type {number} */ k) => taken.has(sites.id[k]) || (sites.tier?.[k] ?? tier) !== tier;
  const free = projection.sites.map((site, k) => (isBarred(k) ? null : site));
  return sites.id[nearest(free, point)] ?? sites.id[0];
}

export class Markers {
  /** @type {Map<string, Marker>} */
  #byId = new Map();

  /** @param {NetworkMap} map @param {() => [Scene, Projection]} current */
  constructor(map, current) {
    this.map = map;
    this.current = current;
  }

  /** Bring the markers in step with the plan and the view. */
  show() {
    const [{ plan, palette, editable, pinned, selected }, projection] = this.current();
    const colours = plan ? coloursOf(plan, palette) : [];
    let shown = (plan?.facilities ?? []).flatMap((one, k) =>
      one.position ? { ...one, colour: colours[k], point: projection.project(one.position) } : [],
    );
    if (shown.length > MOST_MARKERS) shown = shown.filter(({ point }) => this.map.view.shows(point));
    if (shown.length > MOST_MARKERS) shown = [];
    const wanted = new Set(shown.map(({ id }) => id));
    for (const [id, { button }] of this.#byId) {
      if (wanted.has(id)) continue;
      this.#byId.delete(id);
      button.remove();
    }
    for (const { id, name, point, colour, existing, tier } of shown) {
      const marker = this.#byId.get(id) ?? this.#create(id, point);
      const { button } = marker;
      const isMoving = id === movingId() || button.classList.contains("held");
      this.#put(marker, isMoving ? marker.point : point);
      button.disabled = !editable;
      button.style.setProperty("--colour", colour);
      button.ariaLabel = `${name}${pinned.includes(id) ? ", pinned" : ""}. Arrow keys move it, and Enter confirms.`;
      const looks = { existing, tiered: tier !== null, pinned: pinned.includes(id), selected: id === selected };
      for (const [look, has] of Object.entries(looks)) button.classList.toggle(look, has);
    }
  }

  /** @param {Marker} marker @param {Pair} point */
  #put(marker, point) {
    const [x, y] = this.map.view.pixelOf(point);
    marker.point = point;
    marker.button.style.translate = `${x}px ${y}px`;
  }

  /** @param {string} id @param {Pair} point */
  #create(id, point) {
    const { map } = this;
    const button = html("button", { type: "button", class: "facility", "data-id": id });
    const marker = { button, point };
    /** Move the marker, and have the plan priced with the facility there. @param {Pair} pixel */
    const moveTo = (pixel) => {
      this.#put(marker, map.view.pointAt(pixel));
      moveOver(id, placeAt(marker.point, ...this.current(), id));
    };

    let wasDragged = false;
    button.onpointerdown = (down) => {
      if (down.button !== 0) return;
      wasDragged = false;
      button.setPointerCapture(down.pointerId);
      button.onpointermove = (event) => {
        if (wasDragged && movingId() === null) return button.classList.remove("held"); // Escape has ended the move
        wasDragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > CLICK_SLACK;
        if (!wasDragged) return;
        button.classList.add("held");
        moveTo(pointerIn(map.element, event));
      };
    };
    button.onpointerup = button.onpointercancel = (event) => {
      button.onpointermove = null;
      button.classList.remove("held");
      if (!wasDragged) return;
      if (event.type === "pointerup" && movingId() === id) finishMove();
      else cancelMove();
    };
    button.onclick = (event) => {
      if (event.detail && wasDragged) return;
      if (movingId() === id) finishMove();
      else update({ selected: id, adding: false });
    };
    button.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      event.stopPropagation();
      const [x, y] = map.view.pixelOf(marker.point);
      const [right, down] = ARROWS[event.key];
      const step = event.shiftKey ? LONG_STEP : STEP;
      moveTo([x + step * right, y + step * down]);
    };
    button.onfocus = () => map.view.shows(marker.point) || this.#centreOn(marker);
    button.onblur = () => movingId() === id && !button.classList.contains("held") && cancelMove();
    map.element.append(button);
    this.#byId.set(id, marker);
    return marker;
  }

  /** @param {Marker} marker */
  #centreOn({ point }) {
    const { view } = this.map;
    this.map.move(view.pixelOf(point), [view.width / 2, view.height / 2], 1);
  }
}
