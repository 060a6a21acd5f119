// A canvas over the map, for the customers and all labels. While the map moves, the canvas is only shifted and scaled,
// so a frame costs the same however many customers there are.

import { inSquare } from "./projection.js";

const MARGIN = 0.25; // of the view, that is drawn beyond each side
const WORLD = 512; // pixels, at zoom 0

/** @typedef {{pen: CanvasRenderingContext2D, width: number, height: number, pixel: (point: Pair) => Pair}} Sheet */

export class Overlay {
  #drawn = { centre: /** @type {Pair} */ ([0, 0]), scale: 1 };
  #isDue = false;

  /** @param {MapView} map @param {(sheet: Sheet) => void} paint */
  constructor(map, paint) {
    this.map = map;
    this.paint = paint;
    this.canvas = Object.assign(document.createElement("canvas"), { className: "overlay" });
    map.getCanvasContainer().append(this.canvas);
    map.on("move", () => this.#follow());
    map.on("moveend", () => this.redraw());
  }

  get view() {
    const { lng, lat } = this.map.getCenter();
    return { centre: inSquare(lng, lat), scale: WORLD * 2 ** this.map.getZoom() };
  }

  /** Before the next frame. */
  redraw() {
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    this.#isDue = true;
  }

  #draw() {
    const { clientWidth, clientHeight } = this.map.getContainer();
    const [left, top] = [clientWidth, clientHeight].map((side) => Math.round(MARGIN * side));
    const [width, height] = [clientWidth + 2 * left, clientHeight + 2 * top];
    const { canvas } = this;
    const { centre, scale } = (this.#drawn = this.view);
    [canvas.width, canvas.height, this.#isDue] = [width * devicePixelRatio, height * devicePixelRatio, false];
    canvas.style.cssText = `left: ${-left}px; top: ${-top}px; width: ${width}px; height: ${height}px`;
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    /** @param {Pair} point @returns {Pair} */
    const pixel = (point) => {
      const across = point[0] - centre[0];
      return [width / 2 + (across - Math.round(across)) * scale, height / 2 + (point[1] - centre[1]) * scale];
    };
    this.paint({ pen, width, height, pixel });
  }

  #follow() {
    const [{ centre, scale }, drawn] = [this.view, this.#drawn];
    const across = drawn.centre[0] - centre[0];
    const [x, y] = [(across - Math.round(across)) * scale, (drawn.centre[1] - centre[1]) * scale];
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${scale / drawn.scale})`;
  }
}
