// Where a map's labels go: beside their markers, and over no marker and no other label.

import { svg } from "irs/format.js";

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
const HALF_LINE = 8;
const GAP = 2;
const MOST_TRIED = 500;

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
const family = getComputedStyle(document.body).fontFamily;

/** @param {string} text @param {string} font @returns {number} Half of its width, with a margin. */
function halfWidth(text, font) {
  ruler.font = `${font} ${family}`;
  return ruler.measureText(text).width / 2 + GAP;
}

/** @param {Box} box @param {Box[]} taken @param {View} view */
function hasRoom([x, y, beside, above], taken, view) {
  const inside = x > beside && y > above && x < view.width - beside && y < view.height - above;
  return (
    inside && taken.every((one) => Math.abs(one[0] - x) >= one[2] + beside || Math.abs(one[1] - y) >= one[3] + above)
  );
}

/**
 * The elements of the labels that have room, in their order, and then of the towns.
 * @param {Label[]} labels @param {Backdrop["towns"] | undefined} towns @param {View} view @param {Box[]} covered
 */
export function placeLabels(labels, towns, view, covered) {
  const inSight = labels
    .map((label) => ({ label, at: view.pixels(label.x, label.y) }))
    .filter(({ at: [x, y] }) => x > 0 && y > 0 && x < view.width && y < view.height);
  /** @type {Box[]} */
  const taken = inSight.map(({ label, at }) => [...at, label.radius, label.radius]);
  taken.push(...covered);
  const nodes = inSight.slice(0, MOST_TRIED).flatMap(({ label: { text, radius, bold }, at: [x, y] }) => {
    const half = halfWidth(text, `${bold ? 600 : 400} 12px`);
    /** @type {Box[]} */
    const boxes = SIDES.map(([dx, dy]) => [
      x + dx * (half + radius + GAP),
      y + dy * (HALF_LINE + radius + GAP),
      half,
      HALF_LINE,
    ]);
    const box = boxes.find((one) => hasRoom(one, taken, view));
    if (box) taken.push(box);
    return box ? [svg("text", { class: bold ? "label open" : "label", x: box[0], y: box[1] + 4 }, text)] : [];
  });
  const named = new Set(nodes.map((node) => node.textContent));
  return [...nodes, ...(towns ? [townNames(towns, view, taken, named)] : [])];
}

/** @param {Backdrop["towns"]} towns @param {View} view @param {Box[]} taken @param {Set<string | null>} named */
function townNames(towns, view, taken, named) {
  const nodes = towns.name.flatMap((name, k) => {
    if (towns.scale[k] * view.scale < 1 || named.has(name)) return [];
    const [x, y] = view.pixels(towns.x[k], towns.y[k]);
    const half = halfWidth(name, "400 11px") + 3;
    /** @type {Box} */
    const box = [x + half - 2, y, half, HALF_LINE - 1];
    if (!hasRoom(box, taken, view)) return [];
    taken.push(box);
    return [svg("circle", { cx: x, cy: y, r: 1.7 }), svg("text", { x: x + 5, y: y + 4 }, name)];
  });
  return svg("g", { class: "towns", fill: towns.colour }, ...nodes);
}
