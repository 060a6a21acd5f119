// The part of a map that is in sight, and the conversion between the map's points and pixels.

/** @import { Bounds, Pair } from "./scene.js" */

/** A viewport never changes. Panning or zooming makes a new one. */
export class Viewport {
  /** @param {Pair} centre @param {number} scale Pixels for each unit of the map. @param {number} width @param {number} height */
  constructor(centre, scale, width, height) {
    this.centre = centre;
    this.scale = scale;
    this.width = width;
    this.height = height;
  }

  /** Return the closest view that shows an area whole, with a margin of pixels around it.
   * @param {Bounds} bounds @param {number} width @param {number} height @param {number} margin */
  static showing([[left, bottom], [right, top]], width, height, margin) {
    const room = (/** @type {number} */ side) => Math.max(side - 2 * margin, side / 2, 1);
    const scale = Math.min(room(width) / (right - left), room(height) / (top - bottom));
    return new Viewport([(left + right) / 2, (bottom + top) / 2], scale, width, height);
  }

  /** @returns {Bounds} */
  get bounds() {
    return [this.pointAt([0, this.height]), this.pointAt([this.width, 0])];
  }

  /** @param {Pair} point @returns {Pair} */
  pixelOf([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  /** @param {Pair} pixel @returns {Pair} */
  pointAt([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  /** Tell whether a point is in sight, or within a margin of pixels of being so. @param {Pair} point */
  shows(point, margin = 0) {
    return (
      Math.abs(point[0] - this.centre[0]) * this.scale <= this.width / 2 + margin &&
      Math.abs(point[1] - this.centre[1]) * this.scale <= this.height / 2 + margin
    );
  }

  /** Return the view that is `factor` times closer, and has at the pixel `to` what is now at the pixel `from`.
   * @param {Pair} from @param {Pair} to @param {number} factor */
  moved(from, to, factor) {
    const [x, y] = this.pointAt(from);
    const scale = this.scale * factor;
    /** @type {Pair} */
    const centre = [x - (to[0] - this.width / 2) / scale, y + (to[1] - this.height / 2) / scale];
    return new Viewport(centre, scale, this.width, this.height);
  }
}

/** Return the smallest area that holds some points. @param {Pair[]} points @returns {Bounds} */
export function boundsOf(points) {
  let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    left = Math.min(left, x);
    right = Math.max(right, x);
    bottom = Math.min(bottom, y);
    top = Math.max(top, y);
  }
  return [
    [left, bottom],
    [right, top],
  ];
}

/** Return an area with a margin on every side. @param {Bounds} bounds @param {number} margin @returns {Bounds} */
export function widened([[left, bottom], [right, top]], margin) {
  return [
    [left - margin, bottom - margin],
    [right + margin, top + margin],
  ];
}

/** Return the longer side of an area. @param {Bounds} bounds */
export const extentOf = ([[left, bottom], [right, top]]) => Math.max(right - left, top - bottom);

/** Return the index of the point that is nearest to a target, or -1 if none is within the distance.
 * @param {(Pair | null)[]} points @param {Pair} target */
export function nearest(points, [x, y], within = Infinity) {
  let [found, least] = [-1, within ** 2];
  points.forEach((point, index) => {
    const squared = point ? (point[0] - x) ** 2 + (point[1] - y) ** 2 : Infinity;
    if (squared < least) [found, least] = [index, squared];
  });
  return found;
}
