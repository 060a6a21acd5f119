// Lists the customers: all of them, those that a search finds, or those of one facility.

import { deliveriesTo, demandOf } from "./deliveries.js";
import { find, folded, number, swatch } from "./format.js";
import { html } from "./graphics/elements.js";
import { compare, turn } from "./tables.js";

/** @typedef {{kind?: Kind, of: (customer: number) => any}} CustomerColumn One without a kind holds words. */

const MOST_ROWS = 200;
const [ALL, UNSERVED] = [-2, -1];

export class CustomerList {
  /** @param {Report} report */
  constructor(report) {
    this.report = report;
    this.plan = report.plans[report.first];
    /** @type {HTMLInputElement} */
    this.search = find("#search");
    /** @type {HTMLSelectElement} */
    this.choice = find("#of");
    this.order = { column: 2, way: -1 };
    /** @type {string[] | undefined} The ids without case and accents, which the first search makes. */
    this.keys = undefined;
    for (const control of [this.search, this.choice]) control.addEventListener("input", () => this.fill());
    for (const heading of find("#customers thead tr").cells) {
      heading.addEventListener("click", () => {
        this.order = { column: heading.cellIndex, way: turn(heading) };
        this.fill();
      });
    }
  }

  /** List another plan's customers. The chosen facility stays chosen, if this plan has it. @param {Plan} plan */
  show(plan) {
    const chosen = plan.facilities.name.indexOf(this.plan.facilities.name[Number(this.choice.value || ALL)]);
    this.plan = plan;
    this.choice.replaceChildren(new Option("All", `${ALL}`));
    plan.facilities.name.forEach((name, k) => this.choice.add(new Option(name, `${k}`)));
    if (plan.facility.includes(UNSERVED)) this.choice.add(new Option("(unserved)", `${UNSERVED}`));
    this.choice.value = `${chosen < 0 ? ALL : chosen}`;
    this.fill();
  }

  /** List a facility's customers, and return them. @param {number} facility */
  choose(facility) {
    [this.choice.value, this.search.value] = [`${facility}`, ""];
    return this.fill();
  }

  /** List the customers that fit the search and the chosen facility, and return all of them. */
  fill() {
    const { report, plan } = this;
    const { id } = report.customers;
    const [words, facility] = [folded(this.search.value.trim()), Number(this.choice.value)];
    const keys = words ? (this.keys ??= id.map(folded)) : [];
    const isServed = (/** @type {number} */ customer) =>
      deliveriesTo(report, plan, customer).some((one) => one.facility === facility) ||
      plan.traced?.paths[plan.traced.path[customer]].facilities.includes(facility);
    const found = [...id.keys()].filter(
      (customer) => (!words || keys[customer].includes(words)) && (facility === ALL || isServed(customer)),
    );
    /** @type {((customer: number) => string | number | null)[]} */
    const columns = [
      (customer) => id[customer],
      (customer) => plan.facilities.name[plan.facility[customer]] ?? null,
      ...this.#columns().map(({ of }) => of),
    ];
    const key = columns[this.order.column];
    const keyed = found
      .map((customer) => ({ customer, key: key(customer) }))
      .sort((a, b) => compare(a.key, b.key, this.order.way));
    find("#customers tbody").replaceChildren(
      ...keyed.slice(0, MOST_ROWS).map(({ customer }, k) => this.row(customer, k === 0)),
    );
    const count = `${number(report.units, "count", found.length)} ${found.length === 1 ? "customer" : "customers"}`;
    find("#found").textContent = found.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${count}.` : `${count}.`;
    return found;
  }

  /** Return the columns that follow the customer and its facility. */
  #columns() {
    const { distance, minutes, traced } = this.plan;
    const demand = (/** @type {number} */ customer) => demandOf(this.report, this.plan, customer);
    /** @type {CustomerColumn[]} */
    const columns = [
      { kind: "quantity", of: demand },
      { kind: "length", of: (customer) => distance[customer] },
    ];
    if (minutes) columns.push({ kind: "minutes", of: (customer) => minutes[customer] });
    if (!traced) return columns;
    return columns.concat(
      { kind: "cost", of: (customer) => traced.cost[customer] },
      { kind: "unit_cost", of: (customer) => (demand(customer) ? traced.cost[customer] / demand(customer) : null) },
      { of: (customer) => traced.paths[traced.path[customer]].text },
    );
  }

  /** Make a customer's row. Only the first row is a stop for Tab. @param {number} customer @param {boolean} isFirst */
  row(customer, isFirst) {
    const { report, plan } = this;
    const { name, colour } = plan.facilities;
    const sources = [...new Set(deliveriesTo(report, plan, customer).map((one) => one.facility))];
    const named = sources.flatMap((k, n) => [
      n ? ", " : "",
      ...(k < 0 ? ["(unserved)"] : [swatch(report.palette[colour[k]]), name[k]]),
    ]);
    return html(
      "tr",
      report.map ? { "data-row": `${customer}`, tabindex: isFirst ? "0" : "-1" } : {},
      html("td", { class: "words" }, report.customers.id[customer]),
      html("td", { class: "words" }, ...named),
      ...this.#columns().map(({ kind, of }) =>
        kind
          ? html("td", {}, number(report.units, kind, of(customer)))
          : html("td", { class: "words" }, of(customer) ?? "-"),
      ),
    );
  }
}
