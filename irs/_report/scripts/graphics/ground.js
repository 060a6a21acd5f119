// Paints what lies beneath a plan: the outlines of the globe, the user's tiles, or the grid of a plane.

import { roundTicks } from "./ticks.js";

/** @import { Ground } from "./scene.js" */
/** @import { Viewport } from "./viewport.js" */

const [SEA, LAND, SHORE] = ["#dfeaf3", "#fbfaf6", "#a9bccb"];
/** @type {{name: string, fill?: string, line: string, width: number}[]} From the bottom up. */
const LAYERS = [
  { name: "land", fill: LAND, line: SHORE, width: 0.7 },
  { name: "lakes", fill: SEA, line: SHORE, width: 0.5 },
  { name: "states", line: "#dcd7cf", width: 0.7 },
  { name: "borders", line: "#b3a9a6", width: 0.9 },
];
const GRID_SPACING = 110; // pixels, roughly
const TILE_PIXELS = 256;
const CLOSEST_TILES = 18; // the level of zoom
const MOST_TILES = 200; // in view; five times as many are remembered

/** @type {WeakMap<Ground, Path2D[]>} */
const parsedLayers = new WeakMap();

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Ground} ground */
export function paintOutlines(pen, view, ground) {
  const paths = parsedLayers.get(ground) ?? LAYERS.map(({ name }) => new Path2D(ground.layers[name]));
  parsedLayers.set(ground, paths);
  const pixelsPerUnit = ground.unit * view.scale;
  pen.save();
  pen.translate(...view.pixelOf(ground.corner));
  pen.scale(pixelsPerUnit, -pixelsPerUnit);
  pen.lineJoin = "round";
  pen.fillStyle = SEA;
  pen.fillRect(0, 0, ...ground.size);
  LAYERS.forEach(({ fill, line, width }, index) => {
    if (fill) {
      pen.fillStyle = fill;
      pen.fill(paths[index], "evenodd");
    }
    pen.strokeStyle = line;
    pen.lineWidth = width / pixelsPerUnit;
    pen.stroke(paths[index]);
  });
  pen.restore();
}

/** Paint a plane's grid, with its coordinates along two edges. @param {CanvasRenderingContext2D} pen @param {Viewport} view */
export function paintGrid(pen, view) {
  const [[left, bottom], [right, top]] = view.bounds;
  const spacing = GRID_SPACING / view.scale;
  const written = (/** @type {number} */ value) => value.toLocaleString("en", { maximumSignificantDigits: 15 });
  /** @type {[text: string, x: number, y: number][]} */
  const numbers = [];
  pen.fillStyle = "#e6eaef";
  for (const value of roundTicks(left, right, spacing)) {
    const x = Math.round(view.pixelOf([value, 0])[0]);
    pen.fillRect(x, 0, 1, view.height);
    numbers.push([written(value), x + 4, view.height - 5]);
  }
  for (const value of roundTicks(bottom, top, spacing)) {
    const y = Math.round(view.pixelOf([0, value])[1]);
    pen.fillRect(0, y, view.width, 1);
    if (y < view.height - 16) numbers.push([written(value), 4, y - 4]);
  }
  pen.fillStyle = "#66717f";
  pen.font = "11px system-ui, sans-serif";
  for (const number of numbers) pen.fillText(...number);
}

/** The user's own map, in Mercator. A tile is painted once it has loaded, so a missing one leaves the outlines. */
export class Tiles {
  /** @type {Map<string, HTMLImageElement>} */
  #images = new Map();

  /** @param {string} address With {z}, {x} and {y} or {-y}. @param {() => void} onLoad */
  constructor(address, onLoad) {
    this.address = address.replace("{s}", "a").replace("{r}", "");
    this.onLoad = onLoad;
  }

  /** Paint the tiles in view, and tell whether there were any. @param {CanvasRenderingContext2D} pen @param {Viewport} view */
  paint(pen, view) {
    const level = Math.max(0, Math.min(CLOSEST_TILES, Math.round(Math.log2((360 * view.scale) / TILE_PIXELS))));
    const count = 2 ** level;
    const side = 360 / count;
    const [[west, south], [east, north]] = view.bounds;
    const places = [];
    for (let x = Math.floor((west + 180) / side); x * side < east + 180 && places.length < MOST_TILES; x++) {
      for (let y = Math.max(0, Math.floor((180 - north) / side)); y < count && y * side < 180 - south; y++) {
        places.push({ x, y });
      }
    }
    if (this.#images.size > 5 * MOST_TILES) this.#images.clear();
    let hasPainted = false;
    for (const { x, y } of places) {
      const image = this.#image({ z: level, x: ((x % count) + count) % count, y, "-y": count - 1 - y });
      if (!image.complete || !image.naturalWidth) continue;
      const size = side * view.scale + 0.5; // the overlap hides the seams
      pen.drawImage(image, ...view.pixelOf([x * side - 180, 180 - y * side]), size, size);
      hasPainted = true;
    }
    return hasPainted;
  }

  /** @param {Record<string, number>} fields */
  #image(fields) {
    const src = this.address.replace(/\{(-?\w)\}/g, (_, field) => `${fields[field]}`);
    const image = this.#images.get(src) ?? Object.assign(new Image(), { onload: this.onLoad, src });
    this.#images.set(src, image);
    return image;
  }
}
