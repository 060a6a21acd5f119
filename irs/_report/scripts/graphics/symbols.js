// Makes the SVG of a map's symbols and names. A name covers no symbol and no other name, so in a crowd some appear
// only as the user zooms in.

import { svg } from "./elements.js";

/** @import { MapSymbol, Pair, Town } from "./scene.js" */
/** @import { Viewport } from "./viewport.js" */
/** @typedef {{x: number, y: number, halfWidth: number, halfHeight: number}} Box In pixels, around its middle. */

/** Each shape fits into a square from -1 to 1. */
const SHAPES = {
  new: "M0-1 1 0 0 1-1 0z",
  existing: "M-.75-.75h1.5v1.5h-1.5z",
  closed: "M-.8-.5l.3-.3 .5 .5 .5-.5 .3 .3-.5 .5 .5 .5-.3 .3-.5-.5-.5 .5-.3-.3 .5-.5z",
  supplier: "M0-.9 .95 .75-.95 .75z",
};
/** The sides of its symbol on which a name is tried, in order. */
const SIDES = [
  [0, -1],
  [0, 1],
  [1, 0],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];
const GAP = 2; // pixels
const TOWN_ROOM = { across: 80, down: 27 }; // pixels around a town, in which no larger one may be
const MOST_NAMES = 500; // that are tried, of symbols and of towns
const LONGEST_NAME = 48; // letters

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/**
 * Return the elements of the symbols in view, of the names that have room, and of the towns that then have room.
 * @param {Viewport} view @param {MapSymbol[]} symbols @param {Town[]} towns @param {Box[]} covered By controls.
 */
export function symbolsAndNames(view, symbols, towns, covered) {
  const shown = symbols.filter(({ point }) => view.shows(point));
  const room = new Room(view, covered);
  const shapes = svg("g");
  // With tiers, a smaller symbol lies on a larger one, as two tiers often stand at one place.
  const layer = (/** @type {MapSymbol} */ { outline, radius }) => (outline ? radius : Number.MAX_VALUE);
  for (const { kind, point, radius, colour, outline, ring } of [...shown].sort((a, b) => layer(a) - layer(b))) {
    if (kind === "caption") continue;
    const [x, y] = view.pixelOf(point);
    room.taken.push({ x, y, halfWidth: ring ?? radius, halfHeight: ring ?? radius });
    if (ring) shapes.prepend(svg("circle", { class: "ring", cx: x, cy: y, r: ring }));
    const transform = `translate(${x} ${y}) scale(${radius})`;
    // An earlier symbol matters more, so it lies on top.
    const [look, d] = outline ? [`symbol ${kind} tier`, pathOf(outline)] : [`symbol ${kind}`, SHAPES[kind]];
    shapes.prepend(svg("path", { class: look, d, transform, fill: colour ?? "#1c2733" }));
  }
  const names = shown
    .filter(({ name }) => name)
    .slice(0, MOST_NAMES)
    .flatMap((symbol) => nameOf(symbol, view, room) ?? []);
  const written = new Set(names.map((name) => name.textContent));
  const otherTowns = spacedOut(towns, view).filter(({ name }) => !written.has(name));
  return [svg("g", { class: "towns" }, ...otherTowns.flatMap((town) => townName(town, view, room))), shapes, ...names];
}

/** Return the SVG path of a tier's shape. @param {Pair[]} outline */
export const pathOf = (outline) => `M${outline.map(([x, y]) => `${x} ${-y}`).join(" ")}z`;

/** Keeps track of the parts of a view that are taken. */
class Room {
  /** @param {Viewport} view @param {Box[]} covered */
  constructor(view, covered) {
    this.view = view;
    this.taken = [...covered];
  }

  /** Take a box if it is inside the view and free, and tell whether it was. @param {Box} box */
  take(box) {
    const { x, y, halfWidth, halfHeight } = box;
    const isInside =
      x > halfWidth && y > halfHeight && x < this.view.width - halfWidth && y < this.view.height - halfHeight;
    const overlaps = (/** @type {Box} */ other) =>
      Math.abs(other.x - x) < other.halfWidth + halfWidth && Math.abs(other.y - y) < other.halfHeight + halfHeight;
    if (!isInside || this.taken.some(overlaps)) return false;
    this.taken.push(box);
    return true;
  }
}

/** Measure a text in the reader's own font. Its baseline is counted down from its middle.
 * @param {string} text @param {string} font */
function sizeOf(text, font) {
  ruler.font = `${font} system-ui, sans-serif`; // as in graphics.css
  const { width, fontBoundingBoxAscent: above, fontBoundingBoxDescent: below } = ruler.measureText(text);
  return { halfWidth: width / 2 + GAP, halfHeight: (above + below) / 2 + 0.5, baseline: (above - below) / 2 };
}

/** Return a symbol's name on the first side that has room, if any has. @param {MapSymbol} symbol @param {Viewport} view @param {Room} room */
function nameOf({ kind, point, name, radius, ring = radius }, view, room) {
  const isOpen = kind === "new" || kind === "existing";
  const text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
  const { halfWidth, halfHeight, baseline } = sizeOf(text, isOpen ? "600 12px" : "400 12px");
  const pixel = view.pixelOf(point);
  for (const [right, down] of SIDES) {
    const x = pixel[0] + right * (halfWidth + ring + GAP);
    const y = pixel[1] + down * (halfHeight + ring + GAP);
    if (room.take({ x, y, halfWidth, halfHeight })) {
      return svg("text", { class: isOpen ? "label open" : "label", x, y: y + baseline }, text);
    }
  }
  return null;
}

/** Return the towns in view that are not close to a larger one. @param {Town[]} towns @param {Viewport} view */
function spacedOut(towns, view) {
  const shown = towns.filter(({ point }) => view.shows(point)).slice(0, MOST_NAMES);
  /** @param {Pair} one @param {Pair} other */
  const areClose = (one, other) =>
    Math.abs(one[0] - other[0]) * view.scale < TOWN_ROOM.across &&
    Math.abs(one[1] - other[1]) * view.scale < TOWN_ROOM.down;
  return shown.filter((town) => shown.find((other) => areClose(town.point, other.point)) === town);
}

/** @param {Town} town @param {Viewport} view @param {Room} room */
function townName({ name, point }, view, room) {
  const [x, y] = view.pixelOf(point);
  const { halfWidth, halfHeight, baseline } = sizeOf(name, "400 11px");
  if (!room.take({ x: x + halfWidth + 1, y, halfWidth: halfWidth + 3, halfHeight })) return [];
  return [svg("circle", { cx: x, cy: y, r: 1.7 }), svg("text", { x: x + 5, y: y + baseline }, name)];
}
