// A small line chart, to show a shape beside the figures. The reports have the full ones.

import { h } from "./dom.js";
import { amount } from "./words.js";

const [HEIGHT, DIGIT, MARGIN, FOOT] = [130, 7, 12, 24];

/**
 * The first line has a dot at `marked`; any other is dashed.
 * @param {string} label @param {Pair[][]} lines @param {[x: number, text: string][]} ticks
 * @param {number} width @param {Pair} [marked]
 */
export function chart(label, lines, ticks, width, marked) {
  const points = lines.flat();
  if (points.length < 2) return null;
  const [xs, ys] = [[...points, ...ticks].map(([x]) => x), points.map(([, y]) => y)];
  const [left, right, low, high] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const axis = MARGIN + DIGIT * Math.max(amount(low).length, amount(high).length);
  const x = (/** @type {number} */ at) => axis + ((at - left) / (right - left || 1)) * (width - axis - MARGIN);
  const y = (/** @type {number} */ at) => MARGIN + ((high - at) / (high - low || 1)) * (HEIGHT - MARGIN - FOOT);
  return h(
    "svg.chart",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": label },
    [...new Set([low, high])].map((at) => [
      h("line", { x1: axis, x2: width - MARGIN, y1: y(at), y2: y(at) }),
      h("text", { x: axis - 6, y: y(at) + 4, "text-anchor": "end" }, amount(at)),
    ]),
    ticks.map(([at, text], k) => h("text", { x: x(at), y: HEIGHT - 5, "text-anchor": k ? "end" : "start" }, text)),
    lines.map(
      (line, k) =>
        line.length > 0 && h("path", { class: k ? "dashed" : null, d: `M${line.map(([a, b]) => `${x(a)} ${y(b)}`)}` }),
    ),
    marked && h("circle", { cx: x(marked[0]), cy: y(marked[1]), r: 4.5 }),
  );
}
