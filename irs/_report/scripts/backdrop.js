// What a map of the globe has beneath the plan: land and borders, any tiles of the user's, and the graticule.
// The first two are SVG of our own that follows Plotly's view, since Plotly takes a second to redraw so many points.

import { filled, svg } from "irs/format.js";

const MOST_TILES = 100;

const toLatitude = (/** @type {number} */ y) => (Math.atan(Math.sinh((y * Math.PI) / 180)) * 180) / Math.PI;
const fromLatitude = (/** @type {number} */ lat) => (Math.asinh(Math.tan((lat * Math.PI) / 180)) * 180) / Math.PI;

/**
 * `follow` brings the layer in step with a view, and says whether any tile shows. `useTiles` gives it another address.
 * @param {Backdrop} backdrop @param {string | null} tiles @param {() => void} onTile
 */
export function backdropLayer({ size: [width, height], sea, layers, unit, corner }, tiles, onTile) {
  const style = { "vector-effect": "non-scaling-stroke", "stroke-linejoin": "round" };
  const paths = layers.map(({ name, path, fill, line, width }) =>
    svg("path", { class: name, d: path, fill: fill ?? "none", stroke: line, "stroke-width": width, ...style }),
  );
  const land = svg("g", {}, svg("rect", { width, height, fill: sea }), ...paths);
  const images = svg("g");
  const known = new Map();
  images.addEventListener("load", () => requestAnimationFrame(onTile), true);

  /** @param {View} view */
  function follow(view) {
    const step = unit * view.scale;
    const tiled = tiles ? tileImages(tiles, known, view) : [];
    land.setAttribute("transform", `translate(${view.pixels(...corner)}) scale(${step},${-step})`);
    for (const image of [...images.children]) if (!tiled.includes(image)) image.remove();
    images.append(...tiled.filter((image) => !image.isConnected));
    return tiled.some((image) => !image.hasAttribute("visibility"));
  }

  /** @param {string} address */
  function useTiles(address) {
    tiles = /^https?:\/\//i.test(address) ? address.replace("{s}", "a").replace("{r}", "") : null;
    known.clear();
    onTile();
  }
  return { node: svg("svg", { class: "layer" }, land, images), follow, useTiles };
}

/**
 * `known` keeps each tile's image by its place. It shows once it has loaded, so a missing tile leaves the outlines.
 * @param {string} address @param {Map<string, Element>} known @param {View} view
 */
function tileImages(address, known, view) {
  const zoom = Math.max(0, Math.min(18, Math.round(Math.log2((360 * view.scale) / 256))));
  const count = 2 ** zoom;
  const side = 360 / count;
  const [[west, east], [south, north]] = [view.x, view.y];
  const images = [];
  for (let x = Math.floor((west + 180) / side); x * side < east + 180 && images.length < MOST_TILES; x++) {
    for (let y = Math.max(0, Math.floor((180 - north) / side)); y < count && y * side < 180 - south; y++) {
      const place = String([zoom, x, y]);
      const image =
        known.get(place) ?? tileImage(address, { z: zoom, x: ((x % count) + count) % count, y, "-y": count - 1 - y });
      const [left, top] = view.pixels(x * side - 180, 180 - y * side);
      const size = side * view.scale + 0.5;
      known.set(place, image);
      images.push(filled(image, { x: left, y: top, width: size, height: size }));
    }
  }
  return images;
}

/** @param {string} address @param {Record<string, number>} fields */
function tileImage(address, fields) {
  const image = svg("image", {
    href: address.replace(/\{(-?\w)\}/g, (_, field) => `${fields[field]}`),
    visibility: "hidden",
  });
  image.addEventListener("load", () => image.removeAttribute("visibility"));
  return image;
}

/** Plotly's ticks for a Mercator map. @param {Range2} x @param {Range2} y */
export function graticule(x, y) {
  const [along, eastWest] = degreeTicks(x[0], x[1], "EW");
  const [up, northSouth] = degreeTicks(toLatitude(y[0]), toLatitude(y[1]), "NS");
  return {
    "xaxis.tickvals": along,
    "xaxis.ticktext": eastWest,
    "yaxis.tickvals": up.map(fromLatitude),
    "yaxis.ticktext": northSouth,
  };
}

/** @param {number} low @param {number} high @param {string} sides @returns {[number[], string[]]} */
function degreeTicks(low, high, sides) {
  const rough = (high - low) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const values = Array.from({ length: 12 }, (_, k) => (Math.ceil(low / step) + k) * step).filter(
    (value) => value <= high,
  );
  const wrapped = values.map((value) => +(((((value + 180) % 360) + 360) % 360) - 180).toFixed(8));
  return [values, wrapped.map((value) => `${Math.abs(value)}°${sides[+(value < 0)]}`)];
}
