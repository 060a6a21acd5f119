// Fetches the built-in outlines and towns of the area in view, to lie beneath a study.

import { extentOf, widened } from "../graphics/viewport.js";
import { ask } from "../server.js";
import { heightOf, latitudeOf } from "./projection.js";

/** @import { NetworkMap } from "../graphics/map.js" */
/** @import { Bounds, Ground } from "../graphics/scene.js" */

const MARGIN = 0.5; // of the view, that is fetched beyond each side
const FINER_FROM = 1.75; // times the scale of the last request, from which finer outlines are fetched
const STILL_MS = 120; // for which the view must stay still before a request

export class Basemap {
  credit = "";
  /** @type {{bounds: Bounds, scale: number} | null} What was last asked for. */
  #asked = null;
  #timer = 0;

  /** @param {NetworkMap} map @param {() => void} onChange */
  constructor(map, onChange) {
    this.map = map;
    this.onChange = onChange;
  }

  /** Forget the outlines and any request under way, and use another ground. @param {"grid" | null} ground */
  reset(ground) {
    clearTimeout(this.#timer);
    this.#asked = null;
    this.credit = "";
    this.map.ground = ground;
  }

  /** Fetch the area in view once the view is still. @param {number} middle The longitude at the middle of the world. */
  follow(middle) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#fetch(middle), this.#asked ? STILL_MS : 0);
  }

  /** @param {number} middle */
  async #fetch(middle) {
    const { bounds, scale } = this.map.view;
    const had = this.#asked;
    if (had && contains(had.bounds, withinWorld(bounds, middle)) && scale < FINER_FROM * had.scale) return;
    const asked = { bounds: withinWorld(widened(bounds, MARGIN * extentOf(bounds)), middle), scale };
    const [[west, bottom], [east, top]] = asked.bounds;
    if (west >= east || bottom >= top) return;
    this.#asked = asked;
    const query = `west=${west}&south=${latitudeOf(bottom)}&east=${east}&north=${latitudeOf(top)}`;
    const found = await ask(`basemap?${query}`).catch(() => null);
    if (asked !== this.#asked) return;
    if (!found) {
      this.#asked = null;
      return;
    }
    this.map.ground = groundOf(found.features, asked.bounds);
    this.map.drawSoon();
    this.credit = found.attribution;
    this.onChange();
  }
}

/** @param {Bounds} bounds @param {number} middle @returns {Bounds} */
function withinWorld([[left, bottom], [right, top]], middle) {
  return [
    [Math.max(left, middle - 180), Math.max(bottom, -180)],
    [Math.min(right, middle + 180), Math.min(top, 180)],
  ];
}

/** @param {Bounds} outer @param {Bounds} inner */
function contains(outer, inner) {
  return [0, 1].every((axis) => outer[0][axis] <= inner[0][axis] && inner[1][axis] <= outer[1][axis]);
}

/** Turn the features of irs.basemap into the map's ground. @param {any[]} features @param {Bounds} bounds @returns {Ground} */
function groundOf(features, [[left, bottom], [right, top]]) {
  /** @type {Ground} */
  const ground = { corner: [left, bottom], unit: 1, size: [right - left, top - bottom], layers: {}, towns: [] };
  /** Write the SVG path of a line, or of lists of lines to any depth. @param {any[]} coordinates @returns {string} */
  const path = (coordinates) =>
    typeof coordinates[0]?.[0] === "number"
      ? `M${coordinates.map(([lon, lat]) => `${lon - left} ${heightOf(lat) - bottom}`)}`
      : coordinates.map(path).join("");
  for (const { properties, geometry } of features) {
    const { kind, name } = properties;
    const { coordinates } = geometry;
    if (kind === "town") ground.towns.push({ name, point: [coordinates[0], heightOf(coordinates[1])] });
    else ground.layers[kind] = (ground.layers[kind] ?? "") + path(coordinates);
  }
  return ground;
}
