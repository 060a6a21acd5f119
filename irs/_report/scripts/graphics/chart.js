// The chart of the reports and the app: lines, steps, dots and bars over two axes, as SVG.

import { roundTicks } from "./ticks.js";

/** @import { Pair } from "./scene.js" */

/**
 * @typedef {object} Series
 * @property {(Pair | null)[]} points A null leaves a gap in a line.
 * @property {string} colour
 * @property {"line" | "steps" | "bars" | "dots" | "star"} [shape] A line, unless another is given.
 * @property {boolean} [hasDots]
 * @property {boolean} [isDashed]
 * @property {number} [width] Of its line, in pixels.
 * @property {number} [step] The least difference in x between two of its bars, which is 1 unless it is given.
 *
 * @typedef {object} Axis
 * @property {string} [title]
 * @property {number[]} [including] Values that it reaches, besides those of the series.
 * @property {[value: number, text: string][]} [ticks] Round numbers, unless these are given.
 * @property {boolean} [isWhole] Whether only whole numbers make sense on it.
 * @property {boolean} [isShare] Whether it is written in per cent.
 *
 * @typedef {object} Chart
 * @property {string} label What it shows, for a screen reader.
 * @property {number} width
 * @property {number} height
 * @property {Series[]} series
 * @property {Axis} [x]
 * @property {Axis} [y]
 * @property {{from: number, to: number, text: string}} [shaded] A stretch of the x axis that is marked.
 * @property {{x: number, y?: number, text: string}[]} [notes] One without a y stands upright on the x axis.
 */

const LETTER = 6.6; // pixels, roughly, of a letter's width
const LINE = 18; // pixels, of a line of text
const EDGE = 12; // pixels
const WIDEST_BAR = 70; // pixels
const SHADE = "#e3f3ea";
const STAR = "m0-11 3.2 7 7.6.8-5.7 5.2 1.6 7.5-6.7-3.8-6.7 3.8 1.6-7.5-5.7-5.2 7.6-.8z";

/**
 * Draw a chart. Return its SVG, and the function that gives the pixel of a value of x.
 * @template Made
 * @param {(tag: string, attributes: Record<string, any>, ...children: any[]) => Made} make Makes one SVG element.
 * @param {Chart} chart
 */
export function drawChart(make, { label, width, height, series, x = {}, y = {}, shaded, notes = [] }) {
  const points = series.flatMap((one) => one.points).filter((point) => point !== null);
  const xs = [...points.map((point) => point[0]), ...(x.including ?? []), ...(x.ticks ?? []).map(([value]) => value)];
  const ys = [...points.map((point) => point[1]), ...(y.including ?? [])];
  const top = EDGE + (notes.length ? LINE : 0) + (shaded ? LINE : 0);
  const bottom = height - (x.title ? 2 * LINE : LINE) - 6;
  const up = scaleOf(y, ys, bottom, top, 50);
  const left = (y.title ? LINE : 0) + EDGE + LETTER * Math.max(0, ...up.ticks.map(([, text]) => text.length));
  const right = width - EDGE;
  const along = scaleOf(x, xs, left, right, 80);

  /** @param {string} words @param {number} across @param {number} down */
  const text = (words, across, down, more = {}) => make("text", { x: across, y: down, ...more }, words);
  /** @param {string} words @param {number} across @param {number} down */
  const upright = (words, across, down) =>
    text(words, across, down, { "text-anchor": "middle", transform: `rotate(-90 ${across} ${down})` });
  /** Centre a text on a pixel, or as near to it as the chart's edges allow. @param {string} words @param {number} across */
  const centredAt = (words, across) => {
    const half = (LETTER * words.length) / 2;
    return Math.max(half, Math.min(width - half, across));
  };
  const centred = { "text-anchor": "middle" };

  const parts = up.ticks.flatMap(([value, words]) => [
    make("line", { x1: left, x2: right, y1: up.pixelOf(value), y2: up.pixelOf(value) }),
    text(words, left - 6, up.pixelOf(value) + 4, { "text-anchor": "end" }),
  ]);
  if (shaded) {
    const [from, to] = [along.pixelOf(shaded.from), along.pixelOf(shaded.to)];
    parts.unshift(make("rect", { class: "shaded", x: from, y: 0, width: to - from, height: bottom, fill: SHADE }));
    parts.push(text(shaded.text, centredAt(shaded.text, (from + to) / 2), LINE - 2, centred));
  }
  let freeFrom = -Infinity;
  for (const [value, words] of along.ticks) {
    const [middle, half] = [centredAt(words, along.pixelOf(value)), (LETTER * words.length) / 2];
    if (middle - half < freeFrom) continue; // it would run into the tick before
    parts.push(text(words, middle, bottom + LINE, centred));
    freeFrom = middle + half + 6;
  }
  if (x.title) parts.push(text(x.title, (left + right) / 2, height - 5, centred));
  if (y.title) parts.push(upright(y.title, EDGE, (top + bottom) / 2));
  for (const one of series) parts.push(...pathsOf(one, along.pixelOf, up.pixelOf).map((path) => make("path", path)));
  for (const note of notes) {
    const across = along.pixelOf(note.x);
    if (note.y === undefined) parts.push(upright(note.text, across + 4, (top + bottom) / 2));
    else {
      const down = up.pixelOf(note.y) - 15;
      parts.push(text(note.text, centredAt(note.text, across), down, { ...centred, class: "note" }));
    }
  }
  const attributes = { class: "plot", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label };
  return { drawn: make("svg", attributes, ...parts), pixelOf: along.pixelOf };
}

/**
 * Lay an axis between two pixels so that it reaches all its values, with ticks about `spacing` pixels apart.
 * @param {Axis} axis @param {number[]} values @param {number} start @param {number} end @param {number} spacing
 */
function scaleOf({ ticks, isWhole, isShare }, values, start, end, spacing) {
  let low = values.reduce((least, value) => Math.min(least, value), values[0] ?? 0);
  let high = values.reduce((most, value) => Math.max(most, value), low);
  if (high - low <= 1e-9 * Math.abs(high)) {
    const margin = 0.01 * Math.abs(high) || 1;
    [low, high] = [low && low - margin, high + margin];
  }
  const step = ((high - low) * spacing) / Math.max(Math.abs(end - start), 2 * spacing);
  const round = roundTicks(low, high, isWhole ? Math.max(step, 1) : step);
  const isBrief = high >= 1e6 && step >= high / 1000;
  const format = new Intl.NumberFormat("en", {
    style: isShare ? "percent" : "decimal",
    notation: isBrief ? "compact" : "standard",
    maximumSignificantDigits: 12,
  });
  return {
    pixelOf: (/** @type {number} */ value) => start + ((value - low) / (high - low)) * (end - start),
    ticks: ticks ?? round.map((value) => /** @type {[number, string]} */ ([value, format.format(value)])),
  };
}

/** Return the attributes of the paths that draw a series.
 * @param {Series} series @param {(x: number) => number} across @param {(y: number) => number} down */
function pathsOf({ points, colour, shape = "line", hasDots, isDashed, width = 2, step = 1 }, across, down) {
  const pixels = points.map((point) => point && [across(point[0]), down(point[1])]);
  const known = pixels.filter((pixel) => pixel !== null);
  const filled = (/** @type {(x: number, y: number) => string} */ outline) => ({
    class: shape,
    d: known.map(([x, y]) => outline(x, y)).join(""),
    fill: colour,
  });
  const dots = (/** @type {number} */ r) =>
    filled((x, y) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`);
  if (shape === "dots") return [dots(4.5)];
  if (shape === "star") return [filled((x, y) => `M${x} ${y}${STAR}`)];
  if (shape === "bars") {
    const bar = Math.min(WIDEST_BAR, 0.7 * (across(step) - across(0)));
    return [filled((x, y) => `M${x - bar / 2} ${down(0)}V${y}h${bar}V${down(0)}z`)];
  }
  const moves = pixels.map((pixel, index) => {
    if (!pixel) return "";
    if (!pixels[index - 1]) return `M${pixel}`;
    return shape === "steps" ? `H${pixel[0]}V${pixel[1]}` : `L${pixel}`;
  });
  const line = {
    class: shape,
    d: moves.join(""),
    fill: "none",
    stroke: colour,
    "stroke-width": width,
    "stroke-dasharray": isDashed ? "4 3" : "none",
  };
  return hasDots ? [line, dots(width / 2 + 2)] : [line];
}
