// Starts a page, and shows one of its plans at a time. The address remembers which, for a reload and for Back.

import { drawCharts, drawSteps } from "./charts.js";
import { CustomerList } from "./customers.js";
import { find } from "./format.js";
import { PlanMap } from "./map.js";
import { refitCharts } from "./panels.js";
import { fitWhenPrinted } from "./paper.js";
import { drawSweep } from "./sweep.js";
import { serveTables } from "./tables.js";
import { CaseSwitch, drawTimeline, unpackedPlans } from "./timeline.js";

/** @type {Report} */
const report = JSON.parse(find("#data").textContent);
if (report.timeline) report.plans = await unpackedPlans(report.timeline);
const customers = report.plans.length ? new CustomerList(report) : null;
/** The map is exported so that a test can ask where a point is drawn. */
export const map = report.map && new PlanMap(report, report.map, (facility) => customers?.choose(facility));
const slots = [...document.querySelectorAll("[data-of-plan]")];
const buttons = document.querySelectorAll("#switch button");
/** @type {HTMLSelectElement | null} */
const list = find("#switch select");
const cases = report.timeline && new CaseSwitch(report.plans.length, report.timeline.scenarios, choosePlan);
let shown = report.first;

/** Fill the page with one of its plans. @param {number} k */
function showPlan(k) {
  shown = k;
  const plan = report.plans[k];
  for (const slot of slots) slot.innerHTML = plan.markup?.[slot.id] ?? "";
  buttons.forEach((button, n) => button.setAttribute("aria-pressed", `${n === k}`));
  if (list) list.selectedIndex = k;
  cases?.show(k);
  for (const row of document.querySelectorAll("#cases tr[data-row]"))
    row.setAttribute("aria-current", `${row.getAttribute("data-row") === `${k}`}`);
  drawCharts(report, plan);
  customers?.show(plan);
  map?.show(plan);
  document.body.dataset.plan = `${k}`;
}

/** Show the plan that the reader has chosen, and put it into the address. @param {number} k */
function choosePlan(k, scroll = false) {
  if (location.protocol !== "about:") history.replaceState(null, "", `${location.href.split("#")[0]}#plan-${k + 1}`);
  showPlan(k);
  if (scroll) find("#plan").scrollIntoView({ behavior: "smooth" });
}

/** Act on the choice of a table's row. @param {string} table @param {number} row */
function chooseRow(table, row) {
  if (table === "cases") choosePlan(row, true);
  if (table === "customers") map?.pointAt(row);
  if (table === "facilities" && customers) {
    const own = customers.choose(row);
    if (map) map.frameAround(row, own);
    else find("#customers").scrollIntoView({ block: "center" });
  }
}

serveTables(document.body, chooseRow);
buttons.forEach((button, k) => button.addEventListener("click", () => choosePlan(k)));
list?.addEventListener("change", () => choosePlan(list.selectedIndex));
addEventListener("pageshow", () => setTimeout(() => list && (list.selectedIndex = shown))); // a browser refills forms first
if (report.sweep) drawSweep(report, report.sweep, (k) => choosePlan(k, true));
if (report.steps) drawSteps(report, report.steps);
if (report.timeline) drawTimeline(report, report.timeline);
map?.addSmallMaps((k) => choosePlan(k, true));
if (report.plans.length) {
  const named = Number(location.hash.match(/^#plan-(\d+)$/)?.[1]) - 1;
  report.plans[report.first].markup = Object.fromEntries(slots.map((slot) => [slot.id, slot.innerHTML]));
  showPlan(named in report.plans ? named : report.first);
}
addEventListener("resize", refitCharts);
fitWhenPrinted(map);
document.body.dataset.ready = "true";
