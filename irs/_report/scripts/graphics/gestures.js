// Pans and zooms a map by mouse, touch and keyboard.

import { html, pointerIn } from "./elements.js";

/** @import { NetworkMap } from "./map.js" */
/** @import { Pair } from "./scene.js" */

const ZOOM_STEP = 1.6;
const PAN_STEP = 0.2; // of the view, for an arrow key
const CLICK_SLACK = 4; // pixels that a pointer may move during a click
const WHEEL_PIXELS = 400; // of scrolling, that double the scale
const WHEEL_UNITS = [1, 30, 400]; // pixels in each unit that a wheel may report: a pixel, a line and a page

/** Let the user move a map, and return its zoom buttons. @param {NetworkMap} map @param {HTMLElement} surface */
export function addGestures(map, surface) {
  followPointers(map, surface);
  surface.addEventListener("wheel", (event) => zoomByWheel(map, event), { passive: false });
  surface.addEventListener("dblclick", (event) => {
    const pixel = pointerIn(map.element, event);
    map.move(pixel, pixel, ZOOM_STEP);
  });

  /** @param {number} factor @param {number} right @param {number} down */
  function step(factor, right = 0, down = 0) {
    const { width, height } = map.view;
    map.move([(0.5 + right) * width, (0.5 + down) * height], [width / 2, height / 2], factor);
  }
  /** @type {Record<string, () => void>} */
  const keys = {
    "+": () => step(ZOOM_STEP),
    "=": () => step(ZOOM_STEP),
    "-": () => step(1 / ZOOM_STEP),
    0: () => map.showAll(),
    ArrowLeft: () => step(1, -PAN_STEP, 0),
    ArrowRight: () => step(1, PAN_STEP, 0),
    ArrowUp: () => step(1, 0, -PAN_STEP),
    ArrowDown: () => step(1, 0, PAN_STEP),
  };
  map.element.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });

  /** @param {string} text @param {string} title @param {string} key */
  function button(text, title, key) {
    const made = html("button", { type: "button", title, "aria-label": title }, text);
    made.addEventListener("click", keys[key]);
    return made;
  }
  const buttons = [button("+", "Zoom in", "+"), button("−", "Zoom out", "-"), button("Fit", "Show all", "0")];
  return html("div", { class: "zoom" }, ...buttons);
}

/** @param {NetworkMap} map @param {WheelEvent} event */
function zoomByWheel(map, event) {
  event.preventDefault();
  const pixel = pointerIn(map.element, event);
  map.move(pixel, pixel, 2 ** ((-event.deltaY * WHEEL_UNITS[event.deltaMode]) / WHEEL_PIXELS));
}

/** Pan with one pointer, pinch with two, and report hovers and clicks. @param {NetworkMap} map @param {HTMLElement} surface */
function followPointers(map, surface) {
  /** @type {Map<number, Pair>} */
  const held = new Map();
  let travelled = 0;
  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    if (held.size === 0) travelled = 0;
    held.set(event.pointerId, pointerIn(map.element, event));
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    const pixel = pointerIn(map.element, event);
    if (!held.has(event.pointerId)) return map.hover(pixel);
    const before = gripOf([...held.values()]);
    held.set(event.pointerId, pixel);
    const after = gripOf([...held.values()]);
    travelled += Math.hypot(after.middle[0] - before.middle[0], after.middle[1] - before.middle[1]);
    if (travelled > CLICK_SLACK) map.move(before.middle, after.middle, after.spread / before.spread);
  });
  surface.addEventListener("pointerup", (event) => held.delete(event.pointerId));
  surface.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => map.tell([]));
  surface.addEventListener("click", (event) => {
    if (travelled > CLICK_SLACK) return;
    const pixel = pointerIn(map.element, event);
    map.hover(pixel); // a finger cannot hover, so a tap shows the tooltip
    map.listeners.onClick(map.view.pointAt(pixel));
  });
}

/** Return the middle of one or two pointers, and their distance apart. @param {Pair[]} pixels */
function gripOf([first, second = first]) {
  /** @type {Pair} */
  const middle = [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2];
  return { middle, spread: Math.hypot(first[0] - second[0], first[1] - second[1]) || 1 };
}
