// The map of the reports and the app. It draws a scene (scene.d.ts) over the ground, and lets the user move about.
//
// The many small things are painted on a canvas, and the symbols and names are SVG above it. While the user moves the
// map, both are only shifted and scaled until there is time to draw them again, so a large plan moves as smoothly as
// a small one.

import { html, showTooltip, svg } from "./elements.js";
import { addGestures } from "./gestures.js";
import { Tiles, paintGrid, paintOutlines } from "./ground.js";
import { paintScene } from "./painting.js";
import { symbolsAndNames } from "./symbols.js";
import { Viewport } from "./viewport.js";

/** @import { Bounds, Ground, Pair, Scene } from "./scene.js" */

/**
 * @typedef {object} MapListeners
 * @property {(point: Pair) => (Node | string)[]} tooltipAt Returns nothing where there is nothing to tell.
 * @property {(point: Pair) => void} onClick
 * @property {() => void} [onMove] Is called whenever the view has changed.
 */

const [FARTHEST, CLOSEST] = [1 / 64, 1e5]; // scales, as multiples of the scale that shows all
const REST = 4; // between two drawings, as a multiple of the time that the last one took
const [SLOW_MS, STILL_MS] = [50, 200]; // a map that takes longer than the first to draw waits the second for stillness

export class NetworkMap {
  /** @type {Scene} */
  scene = { zones: [], sites: [], customers: [], deliveries: [], supplies: [], transfers: [], symbols: [] };
  /** @type {Ground | "grid" | null} */
  ground = null;
  /** @type {Tiles | null} */
  #tiles = null;
  view = new Viewport([0, 0], 1, 1, 1);
  #drawnView = this.view;
  #whole = this.view.bounds;
  /** @type {Bounds} The area that is to stay in sight when the element changes its size. */
  #wanted = this.#whole;
  #margin = 0;
  #drawingTime = 0;
  #timer = 0;

  #canvas = html("canvas");
  #symbols = svg("svg");
  #sheet = html("div", { class: "drawing" }, this.#canvas, this.#symbols);
  #tooltip = html("div", { class: "tooltip", hidden: "" });

  /** @param {HTMLElement} element @param {MapListeners} listeners */
  constructor(element, listeners) {
    this.element = element;
    this.listeners = listeners;
    const surface = html("div", { class: "surface" }, this.#sheet);
    this.buttons = addGestures(this, surface);
    element.classList.add("network-map");
    element.tabIndex = 0;
    element.append(surface, this.buttons, this.#tooltip);
    new ResizeObserver(() => {
      if (element.clientWidth !== this.view.width || element.clientHeight !== this.view.height) this.refit();
    }).observe(element);
  }

  /** Lay the tiles at an address over the outlines, or with null, none. @param {string | null} address */
  useTiles(address) {
    if (address === (this.#tiles?.address ?? null)) return;
    this.#tiles = address ? new Tiles(address, () => this.drawSoon()) : null;
    this.drawSoon();
  }

  /** Show the whole area, with a margin of pixels. Both are remembered for the Fit button. */
  showAll(bounds = this.#whole, margin = this.#margin) {
    [this.#whole, this.#margin] = [bounds, margin];
    this.showArea(bounds);
  }

  /** @param {Bounds} bounds */
  showArea(bounds) {
    this.#wanted = bounds;
    this.refit();
  }

  /** Fill the element, at its present size, with the area that is wanted. */
  refit(sharpness = devicePixelRatio) {
    const { clientWidth, clientHeight } = this.element;
    if (!clientWidth || !clientHeight) {
      this.view = new Viewport(this.view.centre, this.view.scale, 0, 0); // so it is fitted when it is shown again
      return;
    }
    const margin = this.#wanted === this.#whole ? this.#margin : 0;
    this.#setView(Viewport.showing(this.#wanted, clientWidth, clientHeight, margin));
    this.draw(sharpness);
  }

  /** Bring what is at one pixel to another, and zoom by a factor. @param {Pair} from @param {Pair} to @param {number} factor */
  move(from, to, factor) {
    const { width, height, scale } = this.view;
    const zoom = scale / Viewport.showing(this.#whole, width, height, 0).scale;
    const allowed = Math.max(FARTHEST / zoom, Math.min(CLOSEST / zoom, factor));
    const view = this.view.moved(from, to, allowed);
    this.#wanted = view.bounds;
    this.#setView(view);
    this.drawSoon();
  }

  /** @param {Viewport} view */
  #setView(view) {
    this.view = view;
    const [x, y] = view.pixelOf(this.#drawnView.pointAt([0, 0]));
    this.#sheet.style.transform = `translate(${x}px, ${y}px) scale(${view.scale / this.#drawnView.scale})`;
    this.tell([]);
    this.listeners.onMove?.();
  }

  /** @param {Pair} pixel */
  hover(pixel) {
    this.tell(this.listeners.tooltipAt(this.view.pointAt(pixel)), pixel);
  }

  /** Show a tooltip beside a pixel, or without content, hide it. @param {(Node | string)[]} content @param {Pair} pixel */
  tell(content, pixel = [0, 0]) {
    showTooltip(this.#tooltip, content, pixel);
  }

  /** Draw after a rest, so that many changes in a row are drawn once and the page stays responsive. */
  drawSoon() {
    this.element.setAttribute("aria-busy", "true");
    if (this.#drawingTime > SLOW_MS) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.draw(), STILL_MS);
    } else this.#timer ||= setTimeout(() => this.draw(), REST * this.#drawingTime);
  }

  /** Draw now. `sharpness` is the number of the canvas's dots along one pixel. */
  draw(sharpness = devicePixelRatio) {
    const started = performance.now();
    const { view, ground, scene } = this;
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#drawnView = view;
    this.#sheet.style.transform = "";
    this.#canvas.width = view.width * sharpness;
    this.#canvas.height = view.height * sharpness;
    const pen = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext("2d"));
    pen.scale(sharpness, sharpness);
    if (ground === "grid") paintGrid(pen, view);
    else if (ground) paintOutlines(pen, view, ground);
    const hasTiles = this.#tiles?.paint(pen, view);
    paintScene(pen, view, scene);

    const towns = ground && ground !== "grid" && !hasTiles ? ground.towns : []; // tiles name their own
    const { offsetWidth, offsetHeight } = this.buttons;
    const underButtons = { x: view.width, y: 0, halfWidth: offsetWidth + 12, halfHeight: offsetHeight + 12 };
    this.#symbols.replaceChildren(...symbolsAndNames(view, scene.symbols, towns, [underButtons]));
    this.element.setAttribute("aria-busy", "false");
    this.#drawingTime = performance.now() - started;
  }
}
