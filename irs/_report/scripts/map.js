// The map. Positions arrive projected; in Mercator both axes are in degrees at the equator.

import { backdropLayer, graticule } from "irs/backdrop.js";
import { FONT } from "irs/charts.js";
import { LINE, find, html, svg } from "irs/format.js";
import { placeLabels } from "irs/labels.js";
import { customerTooltip, nearAFacility, nearest, tooltipAt } from "irs/tooltips.js";
import { drawingMethod, tracesOf, zoneShapes } from "irs/traces.js";

const MARGIN = { l: 52, r: 0, t: 0, b: 24 };
const ZOOM = 1.6;

/** It shows one plan at a time, and the view stays where it is from one to the next. */
export class PlanMap {
  /** @param {Report} report @param {Frame} frame @param {(facility: number) => void} onFacility After a click on one. */
  constructor(report, frame, onFacility) {
    this.report = report;
    this.frame = frame;
    this.plan = report.plans[report.first];
    /** @type {Plot} */
    this.element = find("#map");
    /** @type {HTMLSelectElement | null} */
    this.products = find("#product");
    this.method = drawingMethod(frame.customers.x.length);
    /** @type {Range2[]} */
    this.wanted = frame.view; // what is to stay in sight, whatever the size
    this.tooltip = html("div", { class: "tooltip", hidden: "" });
    this.labels = svg("svg", { class: "layer" });
    this.backdrop = frame.backdrop && backdropLayer(frame.backdrop, frame.tiles, () => this.follow());
    const address = find("#tiles"); // only in a page that was not given the address, as it may hold a key
    address?.addEventListener("change", () => this.backdrop?.useTiles(address.value.trim()));
    if (this.method.stride > 1)
      find("#legend").append(` This browser has no WebGL, so one customer in ${this.method.stride} is drawn.`);
    this.listen(onFacility);
  }

  get drawing() {
    return /** @type {Drawing} */ (this.plan.drawing);
  }

  get product() {
    return (this.products?.selectedIndex ?? 0) - 1;
  }

  /** @returns {View} */
  get view() {
    const { xaxis, yaxis } = this.element._fullLayout;
    const [x, y, scale] = [xaxis.range, yaxis.range, xaxis._length / (xaxis.range[1] - xaxis.range[0])];
    const size = { left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height: yaxis._length };
    return { x, y, scale, ...size, pixels: (along, up) => [(along - x[0]) * scale, (y[1] - up) * scale] };
  }

  /** @param {Plan} plan */
  async show(plan) {
    this.plan = plan;
    const isFirst = !this.element.layout;
    const traces = tracesOf(this.report, this.frame, plan, this.drawing, this.product, this.method);
    await Plotly.react(this.element, traces, this.element.layout ?? this.layout(), {
      scrollZoom: true,
      displayModeBar: false,
      doubleClick: false,
      showTips: false,
    });
    if (isFirst) {
      if (this.backdrop) this.element.querySelector(".svg-container")?.prepend(this.backdrop.node);
      this.element.append(this.labels, this.tooltip);
      for (const event of ["plotly_relayouting", "plotly_afterplot"]) this.element.on(event, () => this.follow());
      this.element.on(
        "plotly_relayout",
        (change) => "xaxis.range[0]" in change && this.moveTo([this.view.x, this.view.y]),
      );
      await this.fit();
    }
    this.follow();
  }

  layout() {
    const { backdrop, projection, view, zones } = this.frame;
    const axis = {
      gridcolor: LINE,
      showgrid: !backdrop,
      zeroline: false,
      visible: projection !== "polar",
      tickfont: { size: 11 },
      exponentformat: "none",
    };
    const colours = { plot_bgcolor: backdrop ? "rgba(0,0,0,0)" : "#fafbfd", paper_bgcolor: "rgba(0,0,0,0)" };
    const axes = { xaxis: { ...axis, range: [...view[0]] }, yaxis: { ...axis, range: [...view[1]] } };
    return {
      font: FONT,
      margin: MARGIN,
      showlegend: false,
      dragmode: "pan",
      hovermode: false,
      ...colours,
      ...axes,
      shapes: zones.flatMap(zoneShapes),
    };
  }

  /** Fill the element, at one scale both ways, with what is wanted. */
  fit() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const pixels = [width - MARGIN.l - MARGIN.r, height - MARGIN.t - MARGIN.b];
    const step = Math.max(...this.wanted.map(([low, high], k) => (high - low) / pixels[k]));
    const [x, y] = this.wanted.map(
      ([low, high], k) => /** @type {Range2} */ ([-1, 1].map((side) => (low + high + side * step * pixels[k]) / 2)),
    );
    const ticks = this.frame.projection === "mercator" ? graticule(x, y) : {};
    const done = Plotly.relayout(this.element, { width, height, "xaxis.range": x, "yaxis.range": y, ...ticks });
    this.follow();
    return done;
  }

  /** @param {[Range2, Range2]} ranges */
  moveTo([x, y]) {
    this.wanted = [
      [x[0], x[1]],
      [y[0], y[1]],
    ];
    return this.fit();
  }

  /** @param {number} factor @param {Range2} shift In widths and heights of the view. */
  zoom(factor, shift = [0, 0]) {
    const [x, y] = [this.view.x, this.view.y].map(([low, high], k) => {
      const middle = (low + high) / 2 + shift[k] * (high - low);
      return /** @type {Range2} */ ([-1, 1].map((side) => middle + (side * (high - low)) / 2 / factor));
    });
    return this.moveTo([x, y]);
  }

  /** Show a facility with some customers. @param {number} facility @param {number[]} customers */
  async frameAround(facility, customers) {
    const least = (this.frame.view[0][1] - this.frame.view[0][0]) / 50;
    const [x, y] = /** @type {const} */ (["x", "y"]).map((axis) => {
      const values = [
        ...customers.map((j) => this.frame.customers[axis][j]),
        ...(facility < 0 ? [] : [this.drawing.facilities[axis][facility]]),
      ];
      const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b)));
      return /** @type {Range2} */ ([low - 0.15 * (high - low) - least, high + 0.15 * (high - low) + least]);
    });
    this.element.scrollIntoView({ block: "center" });
    await this.moveTo([x, y]);
  }

  /** @param {number} customer */
  async pointAt(customer) {
    await this.frameAround(this.plan.facility[customer], [customer]);
    const { x, y } = this.frame.customers;
    this.tell(customerTooltip(this.report, this.plan, customer), this.view.pixels(x[customer], y[customer]));
  }

  /** Bring our own layers in step with Plotly's view. */
  follow() {
    const view = this.view;
    for (const layer of [this.labels, this.backdrop?.node]) {
      layer?.setAttribute(
        "style",
        `left:${view.left}px;top:${view.top}px;width:${view.width}px;height:${view.height}px`,
      );
    }
    const hasTiles = this.backdrop?.follow(view); // they have names of their own
    const { offsetWidth, offsetHeight } = find("#zoom");
    /** @type {Box} */
    const buttons = [view.width, 0, offsetWidth + 10, offsetHeight + 10];
    this.labels.replaceChildren(
      ...placeLabels(this.drawing.labels, hasTiles ? undefined : this.frame.backdrop?.towns, view, [buttons]),
    );
  }

  /** @param {Node[]} content @param {Range2} at */
  tell(content, [x, y]) {
    const { tooltip, view } = this;
    tooltip.replaceChildren(...content);
    tooltip.hidden = !content.length;
    tooltip.style.left = `${view.left + (x > view.width / 2 ? x - tooltip.offsetWidth - 14 : x + 14)}px`;
    tooltip.style.top = `${Math.max(0, Math.min(y - 12, view.height - tooltip.offsetHeight))}px`;
  }

  /** @param {(facility: number) => void} onFacility */
  listen(onFacility) {
    const { element } = this;
    /** @param {MouseEvent} event @returns {Range2} */
    const at = ({ clientX, clientY }) => {
      const { left, top } = element.getBoundingClientRect();
      return [clientX - left - MARGIN.l, clientY - top - MARGIN.t];
    };
    /** @type {Record<string, () => void>} */
    const keys = {
      "+": () => this.zoom(ZOOM),
      "-": () => this.zoom(1 / ZOOM),
      0: () => this.moveTo(this.frame.view),
      ArrowLeft: () => this.zoom(1, [-0.2, 0]),
      ArrowRight: () => this.zoom(1, [0.2, 0]),
      ArrowUp: () => this.zoom(1, [0, 0.2]),
      ArrowDown: () => this.zoom(1, [0, -0.2]),
    };
    for (const button of find("#zoom").children) button.addEventListener("click", keys[button.value]);
    element.addEventListener("keydown", (event) => {
      if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
    element.addEventListener("pointermove", (event) => {
      const content =
        event.buttons || !element.layout
          ? []
          : tooltipAt(this.report, this.frame, this.plan, this.drawing, this.view, at(event), this.product);
      if (element.layout) this.tell(content, at(event));
    });
    element.addEventListener("pointerleave", () => (this.tooltip.hidden = true));
    element.addEventListener("click", (event) => {
      const facility = nearest(this.drawing.facilities, this.view, at(event), nearAFacility(this.drawing));
      if (facility >= 0) onFacility(facility);
    });
    this.products?.addEventListener("change", () => this.show(this.plan));
  }
}
