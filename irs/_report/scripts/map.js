// Shows a report's plans on the shared map, one at a time. The view stays where it is from one plan to the next.

import { deliveriesTo } from "./deliveries.js";
import { INK, find } from "./format.js";
import { NetworkMap } from "./graphics/map.js";
import { boundsOf, extentOf, nearest, widened } from "./graphics/viewport.js";
import { customerTooltip, symbolTooltip, transferTooltip } from "./tooltips.js";

/** @import { Customer, Link, Scene } from "./graphics/scene.js" */

const REACH = 12; // pixels within which the pointer is on a customer
const ARROW_REACH = 6; // and within which it is on the arrowhead of a transfer

/** Return a customer as a small map draws it. @param {Customer} one */
const shrunk = (one) => ({ ...one, radius: 0.45 * one.radius });

/** Return a symbol as a small map draws it. @param {PlanSymbol} one */
const shrunkSymbol = ({ radius, ring, ...rest }) => ({ ...rest, radius: 0.7 * radius, ring: ring && 0.7 * ring });

/** Take the name from a symbol, unless its facility opens or closes. @param {PlanSymbol} one */
const namedIfChanged = (one) => (one.ring || one.kind === "closed" ? one : { ...one, name: "" });

export class PlanMap {
  /** @type {(Pair | null)[]} The point of each customer, or null for one that the chosen product leaves out. */
  #drawnCustomers = [];
  /** @type {NetworkMap[]} */
  #smallMaps = [];

  /** @param {Report} report @param {Frame} frame @param {(facility: number) => void} onFacility Hears of a click on one. */
  constructor(report, frame, onFacility) {
    this.report = report;
    this.frame = frame;
    this.plan = report.plans[report.first];
    /** @type {HTMLSelectElement | null} */
    this.products = find("#product");
    this.products?.addEventListener("change", () => this.show(this.plan));
    /** @type {NetworkMap} */
    this.map = new NetworkMap(find("#map"), {
      tooltipAt: (point) => this.#tooltipAt(point),
      onClick: (point) => {
        const facility = this.#symbolAt(point)?.facility;
        if (facility !== undefined) onFacility(facility);
      },
    });
    this.map.ground = frame.ground ?? "grid";
    this.map.useTiles(frame.tiles);
    this.map.showAll(frame.bounds);
    const box = find("#tiles"); // only a page that was not given the address has it, as the address may hold a key
    box?.addEventListener("change", () => {
      const address = box.value.trim();
      this.map.useTiles(/^https?:\/\//i.test(address) ? address : null);
    });
  }

  get #drawing() {
    return /** @type {Drawing} */ (this.plan.drawing);
  }

  /** The index of the chosen product, or -1 for all. */
  get #product() {
    return (this.products?.selectedIndex ?? 0) - 1;
  }

  /** The transfers of the chosen product, or of all products together. */
  get #transfers() {
    return this.#drawing.transfers.filter(([, , product]) => product === this.#product);
  }

  /** @param {Plan} plan */
  show(plan) {
    this.plan = plan;
    this.map.scene = this.#scene();
    this.map.tell([]);
    this.map.draw();
  }

  /** Fill each place for a small map with the case that it names. @param {(plan: number) => void} onChoice */
  addSmallMaps(onChoice) {
    const shown = this.plan;
    for (const figure of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("#small-maps figure"))) {
      const index = Number(figure.dataset.case);
      figure.addEventListener("click", () => onChoice(index));
      this.plan = this.report.plans[index];
      const scene = this.#scene();
      const element = /** @type {HTMLElement} */ (figure.lastElementChild);
      const small = new NetworkMap(element, { tooltipAt: () => [], onClick: () => {} });
      small.ground = this.frame.ground && { ...this.frame.ground, towns: [] };
      const isOverTime = this.report.timeline?.scenarios !== this.report.plans.length;
      const symbols = isOverTime ? scene.symbols.map(namedIfChanged) : scene.symbols;
      small.scene = { ...scene, customers: scene.customers.map(shrunk), symbols: symbols.map(shrunkSymbol) };
      small.showAll(this.frame.bounds);
      this.#smallMaps.push(small);
    }
    this.plan = shown;
  }

  /** Fit every map to the size that its element now has. @param {number} sharpness */
  refit(sharpness) {
    for (const one of [this.map, ...this.#smallMaps]) one.refit(sharpness);
  }

  /** Zoom to a facility and some customers. @param {number} facility @param {number[]} customers */
  frameAround(facility, customers) {
    const points = customers.map((customer) => this.frame.customers[customer]);
    if (facility >= 0) points.push(this.#drawing.facilities[facility]);
    const bounds = boundsOf(points);
    this.map.element.scrollIntoView({ block: "center" });
    this.map.showArea(widened(bounds, 0.15 * extentOf(bounds) + extentOf(this.frame.bounds) / 50));
  }

  /** Zoom to a customer and its facility, and show its tooltip. @param {number} customer */
  pointAt(customer) {
    this.frameAround(this.plan.facility[customer], [customer]);
    const pixel = this.map.view.pixelOf(this.frame.customers[customer]);
    this.map.tell(customerTooltip(this.report, this.plan, customer), pixel);
  }

  /** Return what the map draws of the plan. With a product chosen, that is only its flows. @returns {Scene} */
  #scene() {
    const { report, frame, plan } = this;
    const [drawing, product] = [this.#drawing, this.#product];
    const colourOf = (/** @type {number} */ facility) =>
      facility < 0 ? frame.unserved_colour : report.palette[plan.facilities.colour[facility]];
    /** @type {Customer[]} */
    const customers = [];
    /** @type {Pair[]} Pairs of a customer and a facility. */
    const linked = product < 0 ? drawing.linked : [];
    this.#drawnCustomers = frame.customers.map((point, customer) => {
      const deliveries = product < 0 ? null : deliveriesTo(report, plan, customer, product);
      if (deliveries?.length === 0) return null;
      const facility = deliveries ? deliveries[0].facility : plan.facility[customer];
      customers.push({ point, radius: frame.radii[customer], colour: colourOf(facility), isUnserved: facility < 0 });
      for (const one of deliveries ?? []) if (one.facility >= 0) linked.push([customer, one.facility]);
      return point;
    });
    /** @param {Pair} point @param {number} facility @param {string} colour @returns {Link} */
    const link = (point, facility, colour) => ({ point, facility: drawing.facilities[facility], colour });
    return {
      zones: frame.zones,
      sites: [],
      customers,
      deliveries: linked
        .slice(0, frame.most_links)
        .map(([customer, facility]) => link(frame.customers[customer], facility, colourOf(facility))),
      supplies: drawing.inbound
        .filter((flow) => product < 0 || flow[2] === product)
        .map(([supplier, facility]) => link(frame.suppliers[supplier], facility, INK)),
      transfers: this.#transfers.map(([source, target, , , width]) => ({
        from: drawing.facilities[source],
        to: drawing.facilities[target],
        width,
      })),
      symbols: drawing.symbols,
    };
  }

  /** @param {Pair} point @returns {PlanSymbol | undefined} */
  #symbolAt(point) {
    const { symbols } = this.#drawing;
    const reach = (/** @type {PlanSymbol} */ { radius }) => (radius + 3) / this.map.view.scale;
    const reached = symbols.filter((one) => one.kind !== "caption" && nearest([one.point], point, reach(one)) === 0);
    const points = reached.map((one) => one.point);
    return reached[nearest(points, point)];
  }

  /** Return the tooltip of what is at a point. A symbol goes before the customers around it. @param {Pair} point */
  #tooltipAt(point) {
    const symbol = this.#symbolAt(point);
    if (symbol) return symbolTooltip(this.plan, symbol, this.frame.closed_as);
    /** @type {Pair[]} */
    const arrows = this.map.scene.transfers.map(({ from, to }) => [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]);
    const transfer = this.#transfers[nearest(arrows, point, ARROW_REACH / this.map.view.scale)];
    if (transfer) return transferTooltip(this.report, this.plan, transfer);
    const customer = nearest(this.#drawnCustomers, point, REACH / this.map.view.scale);
    return customer < 0 ? [] : customerTooltip(this.report, this.plan, customer, this.#product);
  }
}
